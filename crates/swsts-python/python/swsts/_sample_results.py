"""The results of the other questions at given sizes. Fields are those of the JSON."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from . import _files
from ._parts import Interval, Order, Rush, Time, Witness
from ._plots import measured, over_sizes
from ._result import CertifiedResult, Result
from ._states import Configuration

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class SilentOutcome:
    """A configuration in which a run can fall silent, with its chance."""

    config: Configuration
    probability: float
    log10_probability: float


@dataclass(frozen=True, repr=False)
class Exact(Result):
    """From `exact`. What a float cannot hold is None or 0, and has its logarithm beside it."""

    start: Configuration
    target: str | None
    until: str
    reason: str | None
    states: int | None
    reach_probability: float | None
    log10_reach_probability: float | None
    miss_probability: float | None
    log10_miss_probability: float | None
    expected_steps: float | None
    log10_expected_steps: float | None
    infinite: bool
    outcomes: list[SilentOutcome]
    notes: list[str]
    parameters: dict[str, float] = field(default_factory=dict, kw_only=True)
    deadline: float | None = field(default=None, kw_only=True)
    deadline_unit: str | None = field(default=None, kw_only=True)
    reach_probability_interval: Interval | None = field(default=None, kw_only=True)
    expected_time: float | None = field(default=None, kw_only=True)
    log10_expected_time: float | None = field(default=None, kw_only=True)


@dataclass(frozen=True, repr=False)
class RareChance(Result):
    """From `simulate` with `rare=True`: an unbiased estimate, from `runs` repetitions."""

    model: str
    seed: int
    start: Configuration
    target: str | None
    until: str
    deadline: float
    deadline_unit: str
    complete: bool
    reason: str | None
    runs: int
    probability: float | None
    log10_probability: float | None
    probability_stderr: float | None
    relative_error: float | None
    probability_interval: Interval | None
    notes: list[str]
    parameters: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, repr=False)
class Formulas(Result):
    """From `exact` with `formula=True`: text in `n`, for the members from `valid_from` agents on."""

    start: str
    target: str | None
    until: str
    reason: str | None
    states: int | None
    valid_from: int | None
    reach_probability_formula: str | None
    expected_steps_formula: str | None
    infinite: bool
    notes: list[str]


@dataclass(frozen=True)
class CheckedSize:
    """What was measured at one size."""

    n: int
    starts: int
    start: Configuration
    probability: float
    log10_probability: float | None
    probability_stderr: float
    probability_interval: Interval
    lower_estimate: bool
    bound: float | None
    log10_bound: float | None
    mean_steps: float | None
    mean_steps_interval: Interval | None
    slowest_start: Configuration | None
    log10_slowest_mean_steps: float | None
    slowest_mean_steps_interval: Interval | None
    runs: int
    cut_off: int
    still_going: float | None
    still_going_interval: Interval | None


@dataclass(frozen=True, repr=False)
class Check(Result):
    """From `check` on a target."""

    verdict: Literal["consistent", "refuted", "inconclusive"]
    findings: list[str]
    model: str
    target: str
    seed: int
    closed: bool
    depth: int
    exponent: int | None
    time_exponent: int | None
    time: Time
    probability_slope: float | None
    probability_slope_interval: Interval | None
    time_slope: float | None
    time_slope_interval: Interval | None
    sizes: list[CheckedSize]
    initial: CheckedSize | None
    notes: list[str]
    rush: Rush = field(default=Rush(), kw_only=True)
    rush_slope: float | None = field(default=None, kw_only=True)
    rush_slope_interval: Interval | None = field(default=None, kw_only=True)

    def plot(self, *, ax: "Axes | None" = None, **settings: Any) -> "Axes":
        """The chance within ℓ steps over n, with its proved bound. `settings` go to `Axes.set`."""
        chances = [(size.n, size.probability, size.probability_interval) for size in self.sizes]
        bounds = measured("proved bound", [(size.n, size.bound, None) for size in self.sizes])
        curves = [measured("measured", chances), bounds._replace(style="--")]
        return over_sizes(ax, self.model, f"chance within {self.depth} steps", curves, **settings)


@dataclass(frozen=True)
class StableSize:
    """The steps that one claim took at one size."""

    claim: str
    n: int
    start: Configuration
    mean_steps: float | None
    mean_steps_interval: Interval | None


@dataclass(frozen=True, repr=False)
class StableCheck(Result):
    """From `check` on stable claims."""

    verdict: Literal["consistent", "refuted", "inconclusive"]
    findings: list[str]
    model: str
    seed: int
    time: Time
    time_slope: float | None
    sizes: list[StableSize]
    notes: list[str]
    time_slope_interval: Interval | None = None

    def plot(self, *, ax: "Axes | None" = None, **settings: Any) -> "Axes":
        """The mean steps over n for each claim. `settings` go to `Axes.set`."""
        points: dict[str, list[Any]] = {}
        for size in self.sizes:
            point = size.n, size.mean_steps, size.mean_steps_interval
            points.setdefault(size.claim, []).append(point)
        curves = [measured(*claim) for claim in points.items()]
        return over_sizes(ax, self.model, "steps", curves, **settings)


@dataclass(frozen=True)
class ClockSize:
    """The length of a round at one size."""

    n: int
    mean_round_steps: float | None
    mean_round_steps_interval: Interval | None
    runs: int
    stopped: int
    cut_off: int
    too_fast_steps: float | None
    too_fast_probability: float | None
    log10_too_fast_probability: float | None
    too_fast_stderr: float | None
    too_fast_interval: Interval | None
    rounds_until_too_fast: float | None


@dataclass(frozen=True, repr=False)
class Clock(CertifiedResult):
    """From `clock`."""

    verdict: Literal["too-fast", "no-round", "unknown"]
    model: str
    reason: str | None
    round_steps: int | None
    exponent: int | None
    time_exponent: int | None
    time: Time
    lasts: Order | None
    lasts_slope: float | None
    fastest_round: int | None
    fastest_round_population: int | None
    fastest_round_probability: float | None
    log10_fastest_round_probability: float | None
    lower_estimate: bool
    witness: Witness | None
    can_stop: bool | None
    stop_witness: Witness | None
    seed: int | None
    sizes: list[ClockSize]
    notes: list[str]
    lasts_slope_interval: Interval | None = None
    lasts_slope_sizes: list[int] | None = None
    rush: Rush = field(default=Rush(), kw_only=True)
    initial_rush: Rush = field(default=Rush(), kw_only=True)

    def plot(self, *, ax: "Axes | None" = None, **settings: Any) -> "Axes":
        """The mean length of a round over n. `settings` go to `Axes.set`."""
        points = [(s.n, s.mean_round_steps, s.mean_round_steps_interval) for s in self.sizes]
        return over_sizes(ax, self.model, "steps", [measured("a round", points)], **settings)


@dataclass(frozen=True, repr=False)
class Decision(Result):
    """From `run`."""

    verdict: Literal["accept", "reject", "unknown"]
    input: str
    seed: int
    confidence: float | None
    assumed_error: float
    runs: int
    accepted: int
    rejected: int
    unanswered: int
    cut_off_steps: float | None
    cut_off_is_proved: bool
    reason: str | None
    notes: list[str]


@dataclass(frozen=True, repr=False)
class Shard(Result):
    """Part `shard` of `shards` of a simulation or a check, for `merge`."""

    shard: int
    shards: int
    seed: int
    reason: str | None

    def save(self, path: _files.AnyPath) -> None:
        """Writes a file that `merge` and the program's `merge` read."""
        _files.write(path, self._answer["json"] + "\n")

    def __repr__(self) -> str:
        return f"<Shard {self.shard} of {self.shards}>"
