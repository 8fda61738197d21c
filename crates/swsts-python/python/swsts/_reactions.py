"""A reaction network from text, or from the reactions of ppsim or batss."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from ._blueprint import Blueprint, Reaction
from ._errors import Error
from ._model import Model
from ._naming import distinct, label, printable, quoted
from ._numbers import exactly, is_number, spell_quotient
from ._recipe import Recipe
from ._records import State, species_name
from ._states import Start, States, agents, is_family, unquoted
from ._writing import model_text

_SPECIES = re.compile(r"`(?:[^`]|``)*`|[^\W\d][\w'′⁺⁻]*|@")
_NAME = "reactions"
_MOST_NOTED = 5
_UNITS_NOTE = "as in batss, a rate constant is taken as it is written, whatever its units"


def from_reactions(
    reactions: str | Iterable[Any], start: Start | None = None, *, volume: float | None = None
) -> Model:
    """A reaction network.

    Args:
        reactions: Lines such as "2 A + B -> C @ 0.5" or "A <-> B @ 2, 1", in a list or in one
            string. A propensity is the rate times the falling factorials of the reactants' counts.
            Or else ppsim's reactions, such as `(a + b >> 2 * c).k(0.5)`, at ppsim's rates, or
            batss's at batss's.
        start: The count of each species, by itself or by its name, or `MANY` for any number.
        volume: For the reactions of ppsim or batss. By default, the number of molecules at the start.
    """
    given = reactions.splitlines() if isinstance(reactions, str) else list(reactions)
    counts = start or {}
    if all(isinstance(reaction, str) for reaction in given):
        if volume is not None:
            raise TypeError("`volume` is for ppsim's reactions; in text, divide the rate by it")
        recipe, species = _from_lines(given, counts)
    else:
        recipe, species = _from_objects(given, counts, volume)
    recipe = replace(recipe, has_one_start=bool(counts) and not is_family(counts))
    return Model(recipe, recipe.read({}), species)


def _from_lines(lines: list[str], start: Start) -> tuple[Recipe, list[State]]:
    rules = [printable(line.strip()) for line in lines if line.strip()]
    notes: list[str] = []
    species = _species(list(_mentioned(rules)), start, notes)
    names = [quoted(_name(one)) for one in species]
    text = model_text(
        name=_NAME,
        scheduler="Reactions",
        states=names,
        rules=rules,
        initial=States(species, names).spell(start) if start else None,
        notes=notes,
    )
    return Recipe(text, notes=tuple(notes)), species


def _from_objects(
    reactions: list[Any], start: Start, volume: float | None
) -> tuple[Recipe, list[State]]:
    notes: list[str] = []
    halves = [half for reaction in reactions for half in _directions(reaction, notes)]
    if volume is None:
        volume = _molecules(start)
        notes.append(f"the volume is {volume}, the size of the start, for all other starts too")
    if not is_number(volume) or not volume > 0:
        raise Error(f"the volume is a positive number, not {volume!r}")
    species = _species([one for half in halves for one in (*half.left, *half.right)], start, notes)
    names = distinct([_name(one) for one in species])
    places = {_identity(one): place for place, one in enumerate(species)}
    rules = [_reaction(half, exactly(volume), places) for half in halves]
    initial = States(species, names).amounts(start) if start else None
    return Recipe(blueprint=Blueprint(_NAME, names, initial, rules), notes=tuple(notes)), species


def _species(reacting: list[State], start: Start, notes: list[str]) -> list[State]:
    """Those that react, and then those that only the start has, which are noted."""
    species = _one_of_each([*reacting, *start])
    if idle := species[len(_one_of_each(reacting)) :]:
        listed = ", ".join(f"`{_name(one)}`" for one in idle[:_MOST_NOTED])
        more = " and others" if len(idle) > _MOST_NOTED else ""
        notes.append(f"no reaction has {listed}{more}, which the start has")
    return species


def _name(species: State) -> str:
    return label(species_name(species) or species)


def _identity(species: State) -> State:
    name = species_name(species)
    return printable(name or species) if name or isinstance(species, str) else species


def _one_of_each(mentioned: Iterable[State]) -> list[State]:
    """A species and its name are one, in the place of the first mention."""
    firsts: dict[State, State] = {}
    for one in mentioned:
        if isinstance(firsts.setdefault(_identity(one), one), str) and species_name(one):
            firsts[_identity(one)] = one
    return list(firsts.values())


def _mentioned(rules: Iterable[str]) -> Iterator[str]:
    for rule in rules:
        for name in _SPECIES.findall(rule):
            if name == "@":
                break
            yield unquoted(name)


class _Direction(NamedTuple):
    left: list[State]
    right: list[State]
    constant: Fraction
    """For each ordered choice of reactants, in a volume of 1."""


def _directions(reaction: Any, notes: list[str]) -> Iterator[_Direction]:
    """Goes by the attributes, so that neither package is a dependency."""
    try:
        left, right = list(reaction.reactants.species), list(reaction.products.species)
        yield _Direction(left, right, _constant(reaction, "rate_constant", left, notes))
        if reaction.reversible:
            yield _Direction(
                right, left, _constant(reaction, "rate_constant_reverse", right, notes)
            )
    except AttributeError:
        raise TypeError(
            f"reactions are all text, or all of ppsim or batss, but one is {reaction!r}"
        ) from None


def _constant(reaction: Any, name: str, reactants: list[State], notes: list[str]) -> Fraction:
    converted = getattr(reaction, f"{name}_stochastic")
    if not _is_of_batss(reaction):
        # ppsim counts unordered choices of reactants. batss counts ordered ones, as we do.
        orders = math.prod(map(math.factorial, Counter(reactants).values()))
        return exactly(converted) / orders
    written = getattr(reaction, name, converted)
    if written != converted and _UNITS_NOTE not in notes:
        notes.append(_UNITS_NOTE)
    return exactly(written)


def _is_of_batss(reaction: Any) -> bool:
    packages = {kind.__module__.partition(".")[0] for kind in type(reaction).__mro__}
    return "batss" in packages or hasattr(reaction, "generativity")


def _molecules(start: Start) -> int:
    if not start or is_family(start):
        raise Error("the start has no fixed size to take as the volume, so give `volume`")
    return sum(agents(species, count) for species, count in start.items())


def _reaction(half: _Direction, volume: Fraction, places: Mapping[State, int]) -> Reaction:
    rate = half.constant / volume ** (len(half.left) - 1)
    left, right = ([places[_identity(one)] for one in side] for side in (half.left, half.right))
    return Reaction(left, right, spell_quotient(rate))
