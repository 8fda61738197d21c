"""The results of `simulate` and `sweep`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ._each_run import WithRuns
from ._errors import Error
from ._frames import Grouping, Table, frame, grouped, recording, state_columns
from ._naming import label
from ._numbers import is_number
from ._parts import Interval, Order
from ._plots import Curve, draw, measured, over_sizes
from ._records import State
from ._states import Configuration

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

    from ._native import Recording

# As many as matplotlib has colours.
_MOST_CURVES = 10


@dataclass(frozen=True)
class Unfinished:
    """How far the runs had come that a limit or an interrupt cut off."""

    runs: int
    steps: float
    counts: dict[State, float | None]


@dataclass(frozen=True, repr=False)
class _Runs:
    seed: int
    start: Configuration
    target: str | None
    until: str | None
    complete: bool
    runs: int
    reached: int
    reached_interval: Interval
    still_going: int
    still_going_interval: Interval
    mean_steps: float | None
    stderr_steps: float | None
    mean_steps_interval: Interval | None
    final: dict[State, float | None]
    final_stderr: dict[State, float | None]
    observed: dict[str, float]
    unfinished: Unfinished | None
    notes: list[str]
    mean_time: float | None = field(default=None, kw_only=True)
    stderr_time: float | None = field(default=None, kw_only=True)
    mean_time_interval: Interval | None = field(default=None, kw_only=True)
    parameters: dict[str, float] = field(default_factory=dict, kw_only=True)


@dataclass(frozen=True, repr=False)
class Simulation(WithRuns, _Runs):
    """From `simulate`. `final` has each state's mean count at the end, and `observed` each sum's.

    `mean_time` is in continuous time, for reactions. `parameters` has those that grow with the size.
    """

    model: str

    @property
    def history(self) -> "pandas.DataFrame":
        """The counts over time, as means if there are several runs.

        There is a column for each state. Where states have fields, those are the columns' levels.
        """
        return self._counts("means", int if (self.runs or 0) <= 1 else float)

    @property
    def deviations(self) -> "pandas.DataFrame":
        """The standard deviations over the runs, laid out as `history` is."""
        return self._counts("deviations", float)

    @property
    def observations(self) -> "pandas.DataFrame":
        """The sums of `observe` over time."""
        return self._sums("means")

    def by(self, field: Grouping, *more: Grouping) -> "pandas.DataFrame":
        """`history` summed over the states that agree in these fields, or in these functions."""
        return grouped(self.history, self._states.objects, (field, *more))

    def plot(
        self,
        by: Grouping | Sequence[Grouping] | None = None,
        *,
        ax: "Axes | None" = None,
        **settings: Any,
    ) -> "Axes":
        """Plots the counts grouped `by` fields, or else the observed sums, or else the states.

        Only the ten highest curves are drawn. `settings` go to `Axes.set`, as `yscale="symlog"`.
        """
        if by is not None:
            means, spread = self.by(*by if isinstance(by, list | tuple) else [by]), None
            names = [_group_name(means.columns.names, key) for key in means.columns]
        elif self._trajectory()["observed"]:
            means, spread = self.observations, self._sums("deviations")
            names = list(means.columns)
        else:
            means, spread = self.history, self.deviations
            names = list(self._states.by_plain_name)
        peaks = means.abs().max().tolist()
        highest = sorted(range(len(names)), key=lambda at: -peaks[at])[:_MOST_CURVES]
        curves = []
        for at in sorted(highest):
            mean, band = means.iloc[:, at], None
            if spread is not None and self.runs > 1:
                band = (mean - spread.iloc[:, at]).tolist(), (mean + spread.iloc[:, at]).tolist()
            curves.append(Curve(names[at], means.index.tolist(), mean.tolist(), band))
        part = f", the highest {_MOST_CURVES} of {len(names)}" if len(names) > _MOST_CURVES else ""
        return draw(ax, self.model + part, (str(means.index.name), "agents"), curves, **settings)

    def _trajectory(self) -> "Recording":
        kept = self._answer["trajectory"]
        if kept is None:
            raise Error("no history was recorded; ask `simulate` for one with `samples=100`")
        return recording(kept)

    def _counts(self, table: Table, dtype: type) -> "pandas.DataFrame":
        states = self._states.objects
        return frame(self._trajectory(), table, slice(len(states)), state_columns(states), dtype)

    def _sums(self, table: Table) -> "pandas.DataFrame":
        trajectory, part = self._trajectory(), slice(len(self._states.objects), None)
        return frame(trajectory, table, part, trajectory["observed"], float)


def _group_name(fields: Iterable[object], key: Any) -> str:
    names = list(fields)
    pairs = zip(names, key if len(names) > 1 else [key], strict=True)
    # A word explains itself, and a number does not.
    return ", ".join(
        f"{name}={label(value)}" if isinstance(name, str) and is_number(value) else label(value)
        for name, value in pairs
    )


@dataclass(frozen=True)
class SweepSize(_Runs):
    """The runs at one size."""

    n: int


@dataclass(frozen=True)
class Fit(Order):
    """The order that the mean steps fit best, with its factor. It is a measurement, and no proof.

    Its power may be a fraction. The fitted curve has `offset` added to each ln n, and the factors
    `leading_constant` and 1 + `shift`/n.
    """

    name: str
    constant: float
    slope: float
    rivals: list[Order]
    is_good: bool
    leading_constant: float | None = None
    offset: float = 0.0
    shift: float = 0.0
    sizes: list[int] | None = None
    slope_interval: Interval | None = None


@dataclass(frozen=True, repr=False)
class Sweep(WithRuns):
    """From `sweep`."""

    model: str
    seed: int
    complete: bool
    fit: Fit | None
    sizes: list[SweepSize]
    notes: list[str]

    def plot(self, *, ax: "Axes | None" = None, **settings: Any) -> "Axes":
        """The mean steps over n, with the fit. `settings` go to `Axes.set`."""
        points = [(size.n, size.mean_steps, size.mean_steps_interval) for size in self.sizes]
        curves = [measured("measured", points)]
        if fit := self.fit:
            ns = [n for n in curves[0].xs if fit.sizes is None or fit.sizes[0] <= n <= fit.sizes[1]]
            factor = fit.leading_constant or fit.constant
            logs = [(math.log(n) + fit.offset) ** fit.logs for n in ns]
            steps = [
                factor * n**fit.power * (1 + fit.shift / n) * log
                for n, log in zip(ns, logs, strict=True)
            ]
            curves.append(Curve(f"fit of {fit.name}", ns, steps, style="--"))
        return over_sizes(ax, self.model, "steps", curves, **settings)
