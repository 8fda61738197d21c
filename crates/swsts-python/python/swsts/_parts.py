"""What several results hold: runs, orders of growth, and rushes."""

from dataclasses import dataclass, field

from ._states import Configuration

Interval = tuple[float, float]
"""At 95%."""


@dataclass(frozen=True)
class Step:
    """One step of a run: the rule, its places in the file from 1, and the configuration after."""

    rule: str
    rule_numbers: list[int]
    config: Configuration
    times: int | None = field(default=None, kw_only=True)
    """How often the rule applied in a row, where a run of over 10,000 steps has that."""


@dataclass(frozen=True)
class Witness:
    """A run of the model."""

    start: Configuration
    steps: list[Step]

    @property
    def end(self) -> Configuration:
        """The last configuration."""
        return self.steps[-1].config if self.steps else self.start


@dataclass(frozen=True)
class Order:
    """n^power · log^logs n steps. For parallel time, divide by n. Orders compare as they grow."""

    power: int
    logs: int

    def __lt__(self, other: "Order") -> bool:
        return (self.power, self.logs) < (other.power, other.logs)

    def __le__(self, other: "Order") -> bool:
        return not other < self

    def __str__(self) -> str:
        power = {0: "", 1: "n"}.get(
            self.power, f"n^{self.power:.4g}" if self.power % 1 else f"n^{self.power}"
        )
        logs = {0: "", 1: "log n"}.get(self.logs, f"log^{self.logs} n")
        return f"{power} {logs}".strip() or "1"


@dataclass(frozen=True)
class LowerBound(Order):
    """An order that infinitely many members of the family `start` take at least."""

    start: str
    waits_for: list[str]
    proportions: dict[str, int] = field(default_factory=dict)
    potential: str | None = None
    held_near: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Potential:
    """A function of the counts that falls by 1 or more in a step, on average, while `region` holds."""

    region: str
    formula: str


@dataclass(frozen=True)
class Time:
    """What is proved of the expected steps: O(upper) and Ω(lower), tight if the powers are equal."""

    upper: Order | None
    lower: LowerBound | None
    tight: bool
    exponential: bool = False
    potentials: list[Potential] = field(default_factory=list, hash=False)
    stuck: str | None = None


@dataclass(frozen=True)
class ChanceTerm:
    """The bound on the chance of the paths with so many steps, from a start of this weight."""

    steps: int
    weight: int
    log10_constant: float


@dataclass(frozen=True)
class ChanceBound:
    """A lower bound on a chance, as a formula in n and as its logarithm at some n."""

    formula: str
    log10_values: list[tuple[int, float]]
    terms: list[ChanceTerm]


@dataclass(frozen=True)
class RushStep:
    """One step of a rush, which comes in time with chance Θ(n^-`cost`)."""

    meeting: str
    rule_numbers: list[int]
    cost: int
    rare: Configuration


@dataclass(frozen=True)
class RushWay:
    """How a rush happens, from the family `start`."""

    start: str
    steps: list[RushStep]


@dataclass(frozen=True)
class Rush:
    """The chance of a goal in constant parallel time.

    It is Ω(n^-`exponent`) from every start in question, and O(n^-`least_exponent`) from `start`.
    """

    exponent: int | None = None
    least_exponent: int | None = None
    tight: bool = False
    start: str | None = None
    way: RushWay | None = None
    reason: str | None = None
