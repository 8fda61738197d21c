"""A population protocol from a Python function or dict."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Literal, TypeAlias

from ._errors import Error
from ._model import Model
from ._naming import name_states, sort_key
from ._numbers import is_number, spell_quotient, whole
from ._progress import Progress, observing
from ._reactions import from_reactions
from ._recipe import Recipe
from ._states import Start, States, is_family
from ._table import Effect, Pair, Table, changes_counts_alike
from ._writing import model_text

Rule: TypeAlias = Callable[..., Any] | Mapping[Any, Any] | Iterable[Any]

_ORDERS = ("symmetric", "symmetric_enforced", "asymmetric")
# A little below the library's limit on a file.
_MOST_BYTES = 60 << 20


def from_rule(
    rule: Rule,
    start: Start,
    *,
    transition_order: Literal["symmetric", "symmetric_enforced", "asymmetric"] = "symmetric",
    max_states: int = 2000,
    progress: Progress = None,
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
    """
    is_swapped = isinstance(rule, Mapping) and (
        is_family(rule) or any(map(is_number, rule.values()))
    )
    if is_swapped or not isinstance(start, Mapping) or not start:
        raise TypeError("`from_rule` takes the rule first, and then a dict from states to counts")
    order = str(transition_order).lower()
    if order not in _ORDERS:
        raise Error(f"`transition_order` is one of {_ORDERS}, not {transition_order!r}")
    table = Table(start, whole("`max_states`", max_states, 1))
    if callable(rule):
        _require_arguments(rule, kwargs)
        with observing(progress) as observer:
            table.explore(partial(rule, **kwargs) if kwargs else rule, observer)
    elif not isinstance(rule, Mapping):
        return from_reactions(rule, start, **kwargs)
    elif kwargs:
        raise TypeError(f"`{next(iter(kwargs))}` is for a rule function, but this rule is a dict")
    else:
        table.read_dict(rule)
    if order == "symmetric_enforced":
        table.require_symmetry()
    name = getattr(getattr(rule, "func", rule), "__name__", "protocol")
    return _model(table, start, name, order != "asymmetric", progress)


def _require_arguments(rule: Callable[..., Any], kwargs: Mapping[str, Any]) -> None:
    try:
        signature = inspect.signature(rule, follow_wrapped=False)
    except ValueError:
        # Compiled functions may not tell.
        return
    try:
        signature.bind(None, None, **kwargs)
    except TypeError as cause:
        raise TypeError(
            f"the rule cannot be called with two states and the keywords {list(kwargs)}: {cause}. "
            "Options of a run, such as `seed`, go to `simulate`"
        ) from None


def _model(table: Table, start: Start, name: str, symmetric: bool, progress: Progress) -> Model:
    order = sorted(range(len(table.states)), key=lambda at: sort_key(table.states[at]))
    objects, notes = [table.states[at] for at in order], table.chances.notes()
    effects = dict(_needed(table.effects)) if symmetric else table.effects
    names = name_states(objects)
    mentions = sum(2 + 2 * (len(e) if isinstance(e, dict) else 1) for e in effects.values())
    if mentions * (sum(len(name.encode()) for name in names) / len(names) + 6) > _MOST_BYTES:
        names = [f"s{at}" for at in range(len(names))]
        notes.append("the table is large, so in text `s7` stands for `model.states[7]`")
    text = model_text(
        name=name,
        scheduler="Population",
        states=names,
        rules=_rules(effects, [name for _, name in sorted(zip(order, names, strict=True))]),
        initial=States(objects, names).spell(start),
        notes=notes,
        symmetric=symmetric,
    )
    recipe = Recipe(text, notes=tuple(notes), has_one_start=not is_family(start))
    return Model(recipe, recipe.read({"progress": progress}), objects)


def _needed(effects: dict[Pair, Effect]) -> Iterator[tuple[Pair, Effect]]:
    """Leaves out those that `symmetric: true` brings back."""
    for (first, second), effect in effects.items():
        mirror = effects.get((second, first)) if first > second else None
        if mirror is None or not changes_counts_alike(effect, mirror):
            yield (first, second), effect


def _rules(effects: dict[Pair, Effect], names: Sequence[str]) -> Iterator[str]:
    for (first, second), effect in effects.items():
        if isinstance(effect, dict):
            right = " | ".join(
                f"{spell_quotient(chance)}: {names[one]}, {names[other]}"
                for (one, other), chance in effect.items()
            )
        else:
            right = f"{names[effect[0]]}, {names[effect[1]]}"
        yield f"{names[first]}, {names[second]} -> {right}"
