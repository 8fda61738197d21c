"""Each run's own result, as a DataFrame and as a histogram."""

from typing import TYPE_CHECKING, Any

from ._errors import Error
from ._naming import label
from ._plots import draw
from ._records import State, species_name
from ._result import Result

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

_MOST_BARS = 40


class WithRuns(Result):
    """A result that is made of runs."""

    model: str

    @property
    def each_run(self) -> "pandas.DataFrame":
        """A row for each run that ended.

        The columns are `n` in a sweep; `run`, `end`, `reached`, `steps`, and `parallel_time` or for
        reactions `time`; each state's last count; and each sum of `observe`.
        """
        import numpy
        import pandas

        from ._pandas import species_index

        kept = self._answer.get("each_run")
        if kept is None:
            raise Error("no runs were kept; if any ended, `keep_runs=True` keeps them")
        rows, names, states = len(kept["numbers"]), kept["names"], kept["states"]
        columns: list[Any] = [kept["sizes"]] if kept["sizes"] else []
        columns += [kept["numbers"], kept["ends"], kept["reached"], kept["steps"], kept["times"]]
        labels: list[Any] = list(names)
        for at, name in enumerate(states, len(columns)):
            # A state that is named like another column has been given a name of its own.
            if names[at] == name:
                state = self._states.by_plain_name.get(name, name)
                labels[at] = species_name(state) or state
        counts = numpy.frombuffer(kept["counts"], "<u8").astype("int64").reshape(rows, -1)
        sums = numpy.frombuffer(kept["observed"], "<f8").reshape(rows, -1)
        parts: list[Any] = [dict(enumerate(columns)), counts, sums]
        table = pandas.concat([pandas.DataFrame(part, copy=True) for part in parts], axis=1)
        has_species = any(map(species_name, self._states.objects))
        plain = pandas.Index(labels, dtype=object, tupleize_cols=False)
        table.columns = species_index(labels) if has_species else plain
        return table

    def histogram(
        self,
        column: str | State = None,
        *,
        bins: Any = None,
        ax: "Axes | None" = None,
        **settings: Any,
    ) -> "Axes":
        """How a column of `each_run` is spread; in a sweep, at each size.

        By default it is the steps, or for reactions the time, of the runs that ended before their
        limit. If there are none, it is the sum or count that varies most. `bins` go to `Axes.hist`,
        and `settings` to `Axes.set`.
        """
        table = self.each_run
        if column is None:
            table, column = _default_view(table)
        if column not in table.columns:
            raise Error(f"`each_run` has no column {column!r}")
        title = column if isinstance(column, str) else label(column)
        ax = draw(ax, self.model, (title, "runs"), [])
        is_sweep = table.columns[0] == "n"
        for n, runs in table.groupby("n") if is_sweep else [(None, table)]:
            values = runs[column].to_numpy(float)
            edges = _even_bins(values) if bins is None else bins
            ax.hist(values, edges, alpha=0.6 if is_sweep else 1, label=f"n = {n!s}")
        if is_sweep:
            ax.legend()
        ax.set(**settings)
        return ax


def _default_view(table: "pandas.DataFrame") -> tuple["pandas.DataFrame", Any]:
    time = list(table.columns).index("steps") + 1
    ended = table[table["end"] != "limit"]
    if len(ended):
        return ended, "time" if table.columns[time] == "time" else "steps"
    spreads = table.iloc[:, time + 1 :].to_numpy(float).std(axis=0)
    return table, table.columns[time + 1 + int(spreads.argmax())]


def _even_bins(values: Any) -> Any:
    """Whole numbers get bins that each hold as many of them."""
    import numpy

    wanted = min(_MOST_BARS, int(2 * len(values) ** (1 / 3)) + 1)
    low, high = values.min(), values.max()
    if (values % 1).any() or max(high, -low) > 2**50:
        return wanted
    width = numpy.ceil((high - low + 1) / wanted)
    return numpy.arange(low - 0.5, high + width, width)
