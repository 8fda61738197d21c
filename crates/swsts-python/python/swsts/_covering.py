"""What a family can reach: a target, a condition, the bound of a sum, or the firing of a rule."""

from dataclasses import dataclass
from typing import Any, Literal, Unpack, overload

from ._asking import Options, ask, require_model
from ._calls import at_most_one
from ._conditions import Condition, Count, text_of
from ._files import AnyPath
from ._model import Model
from ._parts import Witness
from ._result import CertifiedResult


class _Shared(Options, total=False):
    """The keyword arguments that all forms of `cover` take."""

    when: Condition | str | None
    certificate: bool


@dataclass(frozen=True, repr=False)
class Coverage(CertifiedResult):
    """From `cover`. If it is unsafe, `witness` is a run to the target or the condition."""

    verdict: Literal["safe", "unsafe", "unknown"]
    reason: str
    target: str
    witness: Witness | None
    notes: list[str]


@dataclass(frozen=True)
class Loop:
    """The steps of a witness from `first` to `last`, counted from 1, which can be repeated."""

    first: int
    last: int
    rules: list[str]


@dataclass(frozen=True, repr=False)
class Bound(CertifiedResult):
    """From `cover(bound=…)`. The `witness` attains `at_least`, or has the `loops` that pump."""

    sum: str
    bound: int | None
    unbounded: bool
    at_least: int | None
    at_most: int | None
    reason: str
    witness: Witness | None
    loops: list[Loop]
    notes: list[str]


@dataclass(frozen=True, repr=False)
class DeadRules(CertifiedResult):
    """From `cover(dead=True)`. A rule that is in neither list can fire."""

    dead: list[str]
    dead_numbers: list[int]
    undecided: list[str]
    undecided_numbers: list[int]
    reason: str
    notes: list[str]


@dataclass(frozen=True)
class Answer:
    """The `answer` is True, False, a number, "inf", or None if it is not known."""

    id: str
    answer: Any
    reason: str


@dataclass(frozen=True, repr=False)
class Answers(CertifiedResult):
    """From `cover(queries=…)`, in the sequence of the file."""

    complete: bool
    queries: list[Answer]
    notes: list[str]


@overload
def cover(
    model: Model,
    *,
    target: str | None = None,
    reach: Condition | str | None = None,
    shortest: bool = False,
    max_weight: int | None = None,
    **options: Unpack[_Shared],
) -> Coverage: ...
@overload
def cover(model: Model, *, bound: Count | str, **options: Unpack[_Shared]) -> Bound: ...
@overload
def cover(model: Model, *, dead: Literal[True], **options: Unpack[_Shared]) -> DeadRules: ...
@overload
def cover(model: Model, *, queries: AnyPath, **options: Unpack[_Shared]) -> Answers: ...
def cover(
    model: Model,
    *,
    target: str | None = None,
    reach: Condition | str | None = None,
    bound: Count | str | None = None,
    dead: bool = False,
    queries: AnyPath | None = None,
    when: Condition | str | None = None,
    shortest: bool = False,
    max_weight: int | None = None,
    certificate: bool = False,
    **options: Unpack[Options],
) -> Coverage | Bound | DeadRules | Answers:
    """Decides whether some member of the initial family that meets `when` can reach the target.

    Args:
        target: The target with this name, and not the first.
        reach: In place of a target, this condition on counts.
        bound: Finds instead the most that this sum of counts can be.
        dead: Finds instead the rules that can never fire.
        queries: Answers instead the queries in this file of the Model Checking Contest.
        shortest: The witness is a shortest run to the target.
        max_weight: Searches only configurations of at most this weight.
        certificate: Keeps the evidence, for `verify`.
    """
    require_model(model)
    asked: dict[str, Any] = {"reach": reach, "bound": bound, "dead": dead, "queries": queries}
    at_most_one(**asked, target=target)
    at_most_one(**asked, goal=options.get("goal"))
    own = asked | {"target": target, "shortest": shortest, "max_weight": max_weight}
    own |= {"when": when, "certificate": certificate}
    if bound is not None:
        own["bound"] = text_of("bound", bound, model._states, Count)
        return ask(Bound, "cover", model, options, **own)
    if queries is not None:
        return ask(Answers, "cover", model, options, **own)
    if dead:
        return ask(DeadRules, "cover", model, options, **own)
    return ask(Coverage, "cover", model, options, **own)
