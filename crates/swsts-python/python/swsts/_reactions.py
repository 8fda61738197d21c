"""A reaction network from text, or from ppsim's reactions."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from ._errors import Error
from ._model import Model
from ._naming import distinct, label, printable, quoted
from ._numbers import exactly, spell_quotient
from ._recipe import Recipe
from ._records import State
from ._states import Start, States, agents, is_family, unquoted
from ._writing import model_text

_SPECIES = re.compile(r"`(?:[^`]|``)*`|[^\W\d][\w'′⁺⁻]*|@")


def from_reactions(
    reactions: str | Iterable[Any], start: Start | None = None, *, volume: float | None = None
) -> Model:
    """A reaction network.

    Args:
        reactions: Lines such as "2 A + B -> C @ 0.5" or "A <-> B @ 2, 1", in a list or in one
            string. A propensity is the rate times the falling factorials of the reactants' counts.
            Or else ppsim's reactions, such as `(a + b >> 2 * c).k(0.5)`, with ppsim's convention.
        start: The count of each species, or `MANY` for any number.
        volume: For ppsim's reactions. By default, the number of molecules at the start.
    """
    given = reactions.splitlines() if isinstance(reactions, str) else list(reactions)
    counts, notes = start or {}, []
    if all(isinstance(reaction, str) for reaction in given):
        if volume is not None:
            raise TypeError("`volume` is for ppsim's reactions; in text, divide the rate by it")
        rules = [printable(line.strip()) for line in given if line.strip()]
        species = list(dict.fromkeys([*_mentioned(rules), *counts]))
        names = [quoted(label(one)) for one in species]
    else:
        halves = [half for reaction in given for half in _directions(reaction)]
        mentioned = [one for left, right, _ in halves for one in (*left, *right)]
        species = list(dict.fromkeys([*mentioned, *counts]))
        names = distinct([label(one) for one in species])
        if volume is None:
            volume = _molecules(counts)
            notes.append(f"the volume is {volume}, the size of the start, for all other starts too")
        if not volume > 0:
            raise Error(f"the volume is a positive number, not {volume!r}")
        name_of = dict(zip(species, names, strict=True))
        rules = [_rule(*half, exactly(volume), name_of) for half in halves]
    text = model_text(
        name="reactions",
        scheduler="Reactions",
        states=names,
        rules=rules,
        initial=States(species, names).spell(counts) if counts else None,
        notes=notes,
    )
    recipe = Recipe(text, notes=tuple(notes), has_one_start=bool(counts) and not is_family(counts))
    return Model(recipe, recipe.read({}), species)


def _mentioned(rules: Iterable[str]) -> Iterator[str]:
    for rule in rules:
        for name in _SPECIES.findall(rule):
            if name == "@":
                break
            yield unquoted(name)


def _directions(reaction: Any) -> Iterator[tuple[list[State], list[State], Fraction]]:
    """Goes by the attributes, so that ppsim is no dependency."""
    try:
        left, right = list(reaction.reactants.species), list(reaction.products.species)
        yield left, right, exactly(reaction.rate_constant_stochastic)
        if reaction.reversible:
            yield right, left, exactly(reaction.rate_constant_reverse_stochastic)
    except AttributeError:
        raise TypeError(f"reactions are all text or all ppsim's, but one is {reaction!r}") from None


def _molecules(start: Start) -> int:
    if not start or is_family(start):
        raise Error("the start has no fixed size to take as the volume, so give `volume`")
    return sum(agents(species, count) for species, count in start.items())


def _rule(
    left: Sequence[State],
    right: Sequence[State],
    constant: Fraction,
    volume: Fraction,
    name_of: Mapping[State, str],
) -> str:
    # ppsim counts unordered choices of reactants, and we count ordered ones.
    orders = math.prod(map(math.factorial, Counter(left).values()))
    rate = constant / (orders * volume ** (len(left) - 1))
    sides = (" + ".join(name_of[one] for one in side) or "0" for side in (left, right))
    return f"{' -> '.join(sides)} @ {spell_quotient(rate)}"
