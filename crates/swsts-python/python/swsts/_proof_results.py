"""The results of the questions that are answered by proof. Fields are those of the JSON."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ._parts import ChanceBound, Order, Rush, Time, Witness
from ._plots import Curve, draw
from ._records import State
from ._result import CertifiedResult, Result
from ._states import Configuration

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Stage:
    """A set of configurations that no step leaves, as a part of a proof."""

    number: int
    parent: int | None
    invariants: list[str]
    excluded: list[Configuration]
    died_out: list[str]
    measures: list[str]
    next: list[int]
    time: Order | None


@dataclass(frozen=True)
class Claim:
    """The answer to one stable claim."""

    name: str | None
    when: str
    then: str
    verdict: Literal["proved", "refuted", "unknown"]
    reason: str
    time: Time
    counterexample: Configuration | None
    witness: Witness | None
    stages: list[Stage]
    least_population: int = 0
    view: str | None = None


@dataclass(frozen=True, repr=False)
class Proof(CertifiedResult):
    """From `prove`. A refutation has a smallest `counterexample`, and a `witness` run from it."""

    verdict: Literal["proved", "refuted", "unknown"]
    reason: str
    time: Time
    counterexample: Configuration | None
    witness: Witness | None
    claims: list[Claim]
    stages: list[Stage]
    target: str | None
    when: str | None
    steps: int | None
    within: int | None
    distance: int | None
    holds_from: int | None
    exponent: int | None
    chance_bound: ChanceBound | None
    time_exponent: int | None
    notes: list[str]


@dataclass(frozen=True)
class BasisElement:
    """A minimal configuration that can reach the target, with its distance."""

    config: Configuration
    depth: int


@dataclass(frozen=True)
class TargetAnalysis:
    """The basis of what can reach one target, the depth ℓ, and the exponents."""

    name: str
    complete: bool
    reason: str | None
    depth: int
    exponent: int | None
    time_exponent: int | None
    time: Time
    setbacks: list[int] | None
    chance_bound: ChanceBound | None
    invariants: list[str] | None
    basis_size: int
    new_elements: list[int]
    witness: Witness | None
    basis: list[BasisElement] | None
    layers: list[list[Configuration]] | None
    rush: Rush = field(default=Rush(), kw_only=True)
    initial_rush: Rush = field(default=Rush(), kw_only=True)


@dataclass(frozen=True, repr=False)
class Analysis(CertifiedResult):
    """From `analyze`."""

    model: str
    order: str
    closed: bool
    weights: dict[State, int] | None
    targets: list[TargetAnalysis]
    notes: list[str]

    def plot(self, *, ax: "Axes | None" = None, **settings: Any) -> "Axes":
        """The new elements in each layer. `settings` go to `Axes.set`."""
        curves = [
            Curve(target.name, range(len(target.new_elements)), target.new_elements, style="o-")
            for target in self.targets
        ]
        return draw(ax, self.model, ("distance", "new elements"), curves, **settings)


@dataclass(frozen=True)
class AmbiguousInput:
    """A word on which both answers can come."""

    word: str
    start: Configuration
    needs_padding: bool
    steps_to_accept: int
    steps_to_reject: int
    exponent: int | None


@dataclass(frozen=True, repr=False)
class Ambiguity(Result):
    """From `errors`."""

    verdict: Literal["can-err", "constant", "unknown"]
    answer: Literal["accept", "reject", "unknown"] | None
    complete: bool
    reason: str | None
    exponent: int | None
    order_matters: bool
    inputs: list[AmbiguousInput]
    notes: list[str]


@dataclass(frozen=True)
class Certified:
    """One claim that `verify` has checked."""

    statement: str
    target: str | None
    when: str | None
    depth: int | None
    exponent: int | None
    time_exponent: int | None
    time: Time
    rush: Rush = field(default=Rush(), kw_only=True)
    initial_rush: Rush = field(default=Rush(), kw_only=True)
    query: str | None = field(default=None, kw_only=True)


@dataclass(frozen=True, repr=False)
class Verification(Result):
    """From `verify`."""

    verdict: Literal["valid", "invalid", "unknown"]
    reason: str
    notes: list[str]
    certified: list[Certified] = field(default_factory=list)

    @property
    def smtlib(self) -> str | None:
        """The obligations in SMT-LIB 2, valid or not, if `smtlib=True` asked for them."""
        return self._answer.get("smtlib")
