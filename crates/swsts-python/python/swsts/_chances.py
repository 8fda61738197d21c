"""Reads a rule's chances as exact fractions that add up to 1."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

from ._errors import Error
from ._numbers import ROUNDING, exactly, is_number, is_short

# What a subtraction of floats of ordinary size leaves over is no smaller than this.
_LEAST_RESIDUE = 2.0**-64
# What ppsim lets pass, which covers single precision.
_MOST_EXCESS = Fraction(1, 2**20)
_MOST_NOTED = 3


class Chances:
    """Remembers what it has read other than as it was given."""

    def __init__(self) -> None:
        self._laws: dict[tuple[Any, ...], tuple[list[Fraction], Fraction]] = {}
        self._rounded: dict[float, Fraction] = {}
        self._was_scaled = False

    def read(self, given: Sequence[Any]) -> tuple[list[Fraction], Fraction]:
        """The chances, and what they leave of 1."""
        # The float 0.1 equals a Fraction that it is not read as.
        key = (*given, *map(type, given))
        if key not in self._laws:
            self._laws[key] = self._law(given)
        return self._laws[key]

    def _law(self, given: Sequence[Any]) -> tuple[list[Fraction], Fraction]:
        chances = [self._chance(chance) for chance in given]
        total = sum(chances, Fraction(0))
        is_exact = all(isinstance(chance, Rational | Decimal) for chance in given)
        if total > 1 + (0 if is_exact else _MOST_EXCESS):
            raise Error(f"its chances add up to {float(total)!r}, which is more than 1")
        if total > 1 or (not is_exact and 0 < 1 - total <= ROUNDING):
            self._was_scaled = True
            return [chance / total for chance in chances], Fraction(0)
        return chances, 1 - total

    def _chance(self, given: Any) -> Fraction:
        if not is_number(given):
            raise Error(f"a chance is a number, not {given!r}")
        chance = exactly(given)
        if not isinstance(given, Rational | Decimal):
            value = float(given)
            is_residue = value < 0 or (value >= _LEAST_RESIDUE and not is_short(value))
            if abs(value) <= ROUNDING and is_residue:
                chance = Fraction(0)
            if chance != Fraction(repr(value)):
                self._rounded[value] = chance
        if chance < 0:
            raise Error(f"the chance {given!r} is negative")
        return chance

    def notes(self) -> list[str]:
        zeros = [repr(value) for value, chance in self._rounded.items() if not chance]
        others = [f"{value!r} as {chance}" for value, chance in self._rounded.items() if chance]
        notes = []
        if zeros:
            notes.append(
                f"chances within rounding of 0 are read as 0, so those outcomes never happen: "
                f"{_some(zeros)}; give a `Fraction` for one that is meant"
            )
        if others:
            notes.append(f"chances within rounding of a fraction are read as that: {_some(others)}")
        if self._was_scaled:
            notes.append("chances that add up to nearly 1 are divided by their sum")
        return notes


def _some(items: list[str]) -> str:
    more = f" and {len(items) - _MOST_NOTED} more" if len(items) > _MOST_NOTED else ""
    return ", ".join(items[:_MOST_NOTED]) + more
