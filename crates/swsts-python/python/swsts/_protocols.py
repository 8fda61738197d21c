"""A population protocol from a Python function or dict."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, Literal, TypeAlias

from ._blueprint import Blueprint, PairTable
from ._errors import Error
from ._exploring import Exploration
from ._keywords import require_arguments
from ._model import Model
from ._naming import label, name_states, printable, sort_key
from ._numbers import is_number, spell_quotient, whole
from ._progress import Progress, observing
from ._reactions import from_reactions
from ._recipe import Recipe
from ._records import State, species_name
from ._states import Start, States, is_family
from ._table import Table

Rule: TypeAlias = Callable[..., Any] | Mapping[Any, Any] | Iterable[Any]

_ORDERS = ("symmetric", "symmetric_enforced", "asymmetric")
# A little below the library's limit on a file, which a saved model should keep.
_MOST_BYTES = 60 << 20


class _Default:
    """Tells a keyword that was not given from one that was given its usual value."""

    def __init__(self, value: object) -> None:
        self.value = value

    def __repr__(self) -> str:
        return repr(self.value)


_SYMMETRIC: Any = _Default("symmetric")
_MAX_STATES: Any = _Default(2000)
_PROGRESS: Any = _Default(None)


def from_rule(
    rule: Rule,
    start: Start,
    *,
    transition_order: Literal["symmetric", "symmetric_enforced", "asymmetric"] = _SYMMETRIC,
    max_states: int = _MAX_STATES,
    progress: Progress = _PROGRESS,
    **kwargs: Any,
) -> Model:
    """A population protocol from a rule as ppsim takes it.

    Args:
        rule: A function of two states and of `kwargs`, or a dict with pairs of states as keys. It
            gives a pair of states, a dict from pairs to chances (with what is left of 1, nothing
            happens), or None. It may change its two agents in place, since they are copies. A list
            of reactions goes to `from_reactions`.
        start: The count of each state, or `MANY` for any number. States are any hashable objects,
            and equal ones are the same state. The model has those that the rule makes from these.
        transition_order: With "symmetric", a pair on which the rule does nothing takes the result
            of the other order. "symmetric_enforced" also refuses two orders that disagree. With
            "asymmetric", the rule is taken as it is.
        max_states: The limit for a rule that never stops making new states.
        progress: As for any question; see `Limits`.

    Raises:
        RuleError: The rule raised, gave something else, or is not a function of its arguments.
        LimitError: It makes more than `max_states` states.
        TypeError: It has a keyword that is named like one of the three above.
    """
    is_swapped = isinstance(rule, Mapping) and (
        is_family(rule) or any(map(is_number, rule.values()))
    )
    if is_swapped or not isinstance(start, Mapping) or not start:
        raise TypeError("`from_rule` takes the rule first, and then a dict from states to counts")
    ours: dict[str, Any] = {
        "transition_order": transition_order,
        "max_states": max_states,
        "progress": progress,
    }
    if callable(rule):
        are_given = {name: not isinstance(value, _Default) for name, value in ours.items()}
        require_arguments(rule, kwargs, are_given)
    ours |= {name: value.value for name, value in ours.items() if isinstance(value, _Default)}
    order = str(ours["transition_order"]).lower()
    if order not in _ORDERS:
        raise Error(f"`transition_order` is one of {_ORDERS}, not {transition_order!r}")
    if not callable(rule) and not isinstance(rule, Mapping):
        return from_reactions(rule, start, **kwargs)
    most_states = whole("`max_states`", ours["max_states"], 1)
    table = Table(most_states, is_symmetric=order != "asymmetric", copies_agents=callable(rule))
    notes = []
    if callable(rule):
        for state in start:
            table.place(state)
        with observing(ours["progress"]) as observer:
            Exploration(table, partial(rule, **kwargs) if kwargs else rule).run(observer)
    elif kwargs:
        raise TypeError(f"`{next(iter(kwargs))}` is for a rule function, but this rule is a dict")
    else:
        notes = _read_dict(table, rule, start)
    if order == "symmetric_enforced" and table.asymmetry:
        what = "it gives something else in the other order, against `symmetric_enforced`"
        raise table.fault(table.asymmetry, what)
    name = getattr(getattr(rule, "func", rule), "__name__", "protocol")
    return _model(table, start, printable(name), table.notes() + notes, ours["progress"])


def _read_dict(table: Table, rule: Mapping[Any, Any], start: Start) -> list[str]:
    """Gives notes on states of the start that only look like the rule's."""
    mentioned = dict.fromkeys(state for pair in rule if isinstance(pair, tuple) for state in pair)
    by_label = {label(state).casefold(): state for state in mentioned}
    by_name = {name: state for state in mentioned if (name := species_name(state))}
    notes = []
    for state in start:
        name = species_name(state)
        own: State = state if state in mentioned else by_name.get(name or state, state)
        table.place(name if own not in mentioned and name and name in mentioned else own)
    in_start = len(table.states)
    table.read_dict(rule)
    for state in table.states[:in_start]:
        if state not in mentioned and (key := label(state).casefold()) in by_label:
            notes.append(f"no rule has the start's {state!r}, which is not {by_label[key]!r}")
    return notes


def _model(table: Table, start: Start, name: str, notes: list[str], progress: Progress) -> Model:
    order = sorted(range(len(table.states)), key=lambda at: sort_key(table.states[at]))
    objects = [table.states[at] for at in order]
    names = name_states(objects)
    mentions = len(table.rules) - table.size
    if mentions * (sum(len(name.encode()) for name in names) / len(names) + 6) > _MOST_BYTES:
        names = [f"s{at}" for at in range(len(names))]
        notes.append("the table is large, so in text `s7` stands for `model.states[7]`")
    rules = PairTable(
        is_symmetric=table.is_symmetric,
        laws=[list(map(spell_quotient, law)) for law in table.chances.laws],
        numbers=table.rules,
        places=sorted(range(len(order)), key=order.__getitem__),
    )
    blueprint = Blueprint(name, names, States(objects, names).amounts(start), rules)
    recipe = Recipe(blueprint=blueprint, notes=tuple(notes), has_one_start=not is_family(start))
    return Model(recipe, recipe.read({"progress": progress}), objects)
