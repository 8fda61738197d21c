"""Trajectories as DataFrames. pandas is imported only when one is asked for."""

import json
from array import array
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from ._errors import Error
from ._naming import sort_key
from ._records import State, fields_of, species_name

if TYPE_CHECKING:
    import pandas

    from ._native import Recording

Grouping: TypeAlias = str | int | Callable[[State], Any]
"""The name of a field or property, a place in a tuple, or a function of the state."""
Table: TypeAlias = Literal["means", "deviations"]


def state_columns(states: Sequence[State]) -> Any:
    """A level for each field, where all states have the same fields."""
    species = [name for state in states if (name := species_name(state))]
    if species and len(set(species)) + sum(isinstance(one, str) for one in states) == len(states):
        from ._pandas import species_index

        return species_index([species_name(state) or state for state in states])
    records = [fields_of(state) or {} for state in states]
    names, rows = list(records[0]), [tuple(record.values()) for record in records]
    if not names or any(list(record) != names for record in records) or len(set(rows)) < len(rows):
        return _index(states, "state")
    return _columns(rows, names)


def _index(values: Sequence[Any], name: Any) -> Any:
    import pandas

    # Left to itself, pandas makes NaN of None, and floats of the integers beside it or a float.
    dtype = object if len(set(map(type, values))) > 1 else None
    return pandas.Index(values, name=name, dtype=dtype, tupleize_cols=False)


def _columns(rows: Sequence[tuple[Any, ...]], names: list[Any]) -> Any:
    import pandas

    from ._pandas import FieldsWithNone

    fields = list(zip(*rows, strict=True))
    if len(names) == 1:
        return _index(list(fields[0]), names[0])
    levels = [_in_order(dict.fromkeys(values)) for values in fields]
    places = [{value: at for at, value in enumerate(level)} for level in levels]
    kind: Any = FieldsWithNone if any(None in place for place in places) else pandas.MultiIndex
    return kind(
        levels=[_index(level, None) for level in levels],
        codes=[
            [place[value] for value in values] for place, values in zip(places, fields, strict=True)
        ],
        names=names,
        # The check would take None for a missing value.
        verify_integrity=False,
    )


def _in_order(values: Iterable[Any]) -> list[Any]:
    try:
        return sorted(values)
    except TypeError:
        return sorted(values, key=sort_key)


def recording(kept: "Recording | str") -> "Recording":
    """A result that version 0.1 pickled has JSON."""
    if not isinstance(kept, str):
        return kept
    lists = json.loads(kept)
    rows = {"times": [lists["times"]], "means": lists["means"], "deviations": lists["deviations"]}
    numbers = {name: array("d", chain(*table)).tobytes() for name, table in rows.items()}
    return lists | numbers  # type: ignore[no-any-return]


def frame(
    recorded: "Recording", table: Table, part: slice, columns: Any, dtype: type
) -> "pandas.DataFrame":
    import numpy
    import pandas

    times = numpy.frombuffer(recorded["times"], "<f8").copy()
    width = len(recorded[table]) // len(recorded["times"]) if len(times) else 0
    rows = numpy.frombuffer(recorded[table], "<f8").reshape(len(times), width)[:, part]
    cells: Any = rows.reshape(len(times), len(columns)).astype(dtype)
    return _frame(cells, pandas.Index(times, name=recorded["unit"]), columns)


def _frame(cells: Any, index: Any, columns: Any) -> "pandas.DataFrame":
    import pandas

    from ._pandas import Frame

    has_none = any(
        value is None for level in getattr(columns, "levels", [columns]) for value in level
    )
    return (Frame if has_none else pandas.DataFrame)(cells, index, columns)


def grouped(
    history: "pandas.DataFrame", states: Sequence[State], groupings: Sequence[Grouping]
) -> "pandas.DataFrame":
    import numpy

    groups: dict[tuple[Any, ...], list[int]] = {}
    for at, state in enumerate(states):
        groups.setdefault(tuple(_value(state, by) for by in groupings), []).append(at)
    keys = _in_order(groups)
    counts = history.to_numpy()
    sums = numpy.column_stack([counts[:, groups[key]].sum(axis=1) for key in keys])
    names = [None if callable(by) else by for by in groupings]
    is_by_species = names == ["name"] and history.columns.name == "name"
    columns = (
        history.columns[[groups[key][0] for key in keys]]
        if is_by_species
        else _columns(keys, names)
    )
    return _frame(sums, history.index, columns)


def _value(state: State, by: Grouping) -> Any:
    if callable(by):
        return by(state)
    try:
        return state[by] if isinstance(by, Integral) else getattr(state, str(by))
    except (AttributeError, IndexError, TypeError):
        raise Error(f"the state {state!r} has no field {by!r}") from None
