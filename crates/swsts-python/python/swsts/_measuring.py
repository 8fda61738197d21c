"""The other questions at given sizes: exact chains, checks, clocks and inputs."""

from collections.abc import Iterable
from typing import Literal, Unpack, overload

from ._asking import Options, ask, require_model, split
from ._calls import at_most_one
from ._conditions import Condition, text_of
from ._loading import Machine
from ._model import Model
from ._sample_results import Check, Clock, Decision, Exact, Formulas, Shard, StableCheck
from ._states import Start


class ExactOptions(Options, total=False):
    """The keyword arguments of `exact`, besides the `Options` of every question."""

    n: float | None
    start: Start | str | None
    when: Condition | str | None
    until: Condition | str | None
    target: str | None
    max_states: float | None
    steps: float | None
    parallel_time: float | None
    time: float | None


@overload
def exact(
    model: Model, *, formula: Literal[False] = False, **options: Unpack[ExactOptions]
) -> Exact: ...
@overload
def exact(model: Model, *, formula: Literal[True], **options: Unpack[ExactOptions]) -> Formulas: ...
def exact(
    model: Model, *, formula: bool = False, **options: Unpack[ExactOptions]
) -> Exact | Formulas:
    """Solves the Markov chain, for the chance of an event and the expected steps until it.

    Args:
        n, start, when, until, target: As for `simulate`.
        steps, parallel_time, time: A deadline, by which the chance of the event is given.
        max_states: Refuses a chain of more configurations than this.
        formula: Solves it for all members of the initial family at once, as functions of n.
    """
    own, shared = split(options, ExactOptions)
    deadlines = {name: own[name] for name in ("steps", "parallel_time", "time")}
    at_most_one(**deadlines)
    for name in ("n", "start", "when", "max_states", *deadlines):
        at_most_one(formula=formula, **{name: own[name]})
    kind: type[Exact | Formulas] = Formulas if formula else Exact
    return ask(kind, "exact", model, shared, formula=formula, **own)


def check(
    model: Model,
    *,
    then: Condition | str | None = None,
    when: Condition | str | None = None,
    stable: bool | str = False,
    target: str | None = None,
    sizes: Iterable[float] | None = None,
    runs: int | None = None,
    claim_depth: int | None = None,
    claim_exponent: float | None = None,
    claim_time_exponent: float | None = None,
    claim_rush_exponent: float | None = None,
    max_weight: int | None = None,
    seed: int | None = None,
    shard: tuple[int, int] | None = None,
    potential: str | Iterable[str] = (),
    **options: Unpack[Options],
) -> Check | StableCheck | Shard:
    """Tests the proved bounds for a target, or for stable claims, by sampling at some `sizes`.

    The arguments that begin with `claim_` are tested in place of what is proved.
    `shard` is as for `simulate`, and the other arguments are as for `prove`.
    """
    require_model(model)
    goal = options.get("goal")
    of_targets = {
        "target": target,
        "goal": goal,
        "claim_depth": claim_depth,
        "claim_exponent": claim_exponent,
        "claim_rush_exponent": claim_rush_exponent,
    }
    for name, value in of_targets.items():
        at_most_one(then=then, stable=stable, **{name: value})
    has_only_claims = goal is None and not model.targets and bool(model._compiled.claims())
    is_stable = bool(stable) or then is not None or has_only_claims
    kind: type[Check | StableCheck | Shard] = (
        Shard if shard else StableCheck if is_stable else Check
    )
    return ask(
        kind,
        "check",
        model,
        options,
        then=then,
        when=when,
        stable=is_stable,
        claim=stable if isinstance(stable, str) else None,
        target=target,
        sizes=sizes,
        runs=runs,
        claim_depth=claim_depth,
        claim_exponent=claim_exponent,
        claim_time_exponent=claim_time_exponent,
        claim_rush_exponent=claim_rush_exponent,
        potential=[potential] if isinstance(potential, str) else list(potential) or None,
        max_weight=max_weight,
        seed=seed,
        shard=tuple(shard) if shard else None,
    )


def clock(
    model: Model,
    *,
    tick: Condition | str | None = None,
    tock: Condition | str | None = None,
    sizes: Iterable[float] | None = None,
    too_fast: str | None = None,
    warm_up: int | None = None,
    runs: int | None = None,
    seed: int | None = None,
    certificate: bool = False,
    **options: Unpack[Options],
) -> Clock:
    """Finds how soon a phase clock can go round, and measures its rounds at some `sizes`.

    Args:
        tick, tock: A round goes from `tick` through `tock` back to `tick`. By default, the file's.
        too_fast: Also estimates the chance of a round of fewer steps than this expression in n.
        warm_up: Lets so many rounds pass before the one that is measured.
        certificate: Keeps the evidence, for `verify`.
    """
    require_model(model)
    halves = None
    if tick is not None or tock is not None:
        given = (("tick", tick), ("tock", tock))
        halves = tuple(text_of(name, half, model._states, Condition) for name, half in given)
    if too_fast is not None and sizes is None:
        raise TypeError("`too_fast` needs `sizes`")
    return ask(
        Clock,
        "clock",
        model,
        options,
        conditions=halves,
        sizes=sizes,
        too_fast=too_fast,
        warm_up=warm_up,
        runs=runs,
        seed=seed,
        certificate=certificate,
    )


def run(
    model: Model | Machine,
    input: str,
    *,
    confidence: float | None = None,
    error: float | None = None,
    runs: int | None = None,
    steps: float | None = None,
    seed: int | None = None,
    **options: Unpack[Options],
) -> Decision:
    """Runs a model with `computes`, or a machine, on a word.

    Args:
        confidence: Repeats until the answer has this confidence, by default 0.99.
        error: The most that one run is taken to be wrong with, by default 1/3.
        runs: Makes just so many runs instead.
        steps: Cuts each run off here, and not where the proved bound says.
    """
    return ask(
        Decision,
        "run",
        model,
        options,
        input=input,
        confidence=confidence,
        error=error,
        runs=runs,
        steps=steps,
        seed=seed,
    )
