"""Trajectories as DataFrames. pandas is imported only when one is asked for."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from ._errors import Error
from ._records import State, fields_of

if TYPE_CHECKING:
    import pandas

Grouping: TypeAlias = str | int | Callable[[State], Any]
"""The name of a field or property, a place in a tuple, or a function of the state."""


def state_columns(states: Sequence[State]) -> Any:
    """A level for each field, where all states have the same fields."""
    import pandas

    records = [fields_of(state) or {} for state in states]
    names, rows = list(records[0]), [tuple(record.values()) for record in records]
    if not names or any(list(record) != names for record in records) or len(set(rows)) < len(rows):
        return pandas.Index(states, name="state", tupleize_cols=False)
    return _columns(rows, names)


def _columns(rows: Sequence[tuple[Any, ...]], names: list[Any]) -> Any:
    import pandas

    if len(names) == 1:
        return pandas.Index([row[0] for row in rows], name=names[0], tupleize_cols=False)
    return pandas.MultiIndex.from_tuples(rows, names=names)


def frame(
    trajectory: dict[str, Any], table: str, part: slice, columns: Any, dtype: type
) -> "pandas.DataFrame":
    import pandas

    index = pandas.Index(trajectory["times"], name=trajectory["unit"], dtype=float)
    rows = [row[part] for row in trajectory[table]]
    return pandas.DataFrame(rows, index=index, columns=columns).astype(dtype)


def grouped(
    history: "pandas.DataFrame", states: Sequence[State], groupings: Sequence[Grouping]
) -> "pandas.DataFrame":
    import pandas

    groups: dict[tuple[Any, ...], list[int]] = {}
    for at, state in enumerate(states):
        groups.setdefault(tuple(_value(state, by) for by in groupings), []).append(at)
    try:
        keys = sorted(groups)
    except TypeError:
        keys = list(groups)
    counts = history.to_numpy()
    sums = {place: counts[:, groups[key]].sum(axis=1) for place, key in enumerate(keys)}
    names = [None if callable(by) else by for by in groupings]
    return pandas.DataFrame(sums, index=history.index).set_axis(_columns(keys, names), axis=1)


def _value(state: State, by: Grouping) -> Any:
    if callable(by):
        return by(state)
    try:
        return state[by] if isinstance(by, int) else getattr(state, by)
    except (AttributeError, IndexError, TypeError):
        raise Error(f"the state {state!r} has no field {by!r}") from None
