"""Reads a rule's chances as exact fractions that add up to 1."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any, NamedTuple

from ._errors import Error
from ._numbers import ROUNDING, exactly, is_number, is_short, plain

# What a subtraction of floats of ordinary size leaves over is no smaller than this.
_LEAST_RESIDUE = 2.0**-64
# What ppsim lets pass, which covers single precision.
_MOST_EXCESS = Fraction(1, 2**20)
_MOST_NOTED = 3

SURE = 0
"""The number of the law with one result."""


class Reading(NamedTuple):
    law: int
    are_possible: list[bool]
    has_rest: bool
    """Whether the law begins with what the chances leave of 1."""


class Chances:
    """Numbers the laws, and remembers what it has read other than as it was given."""

    def __init__(self) -> None:
        self.laws: list[tuple[Fraction, ...]] = [(Fraction(1),)]
        """Positive chances that add up to 1."""
        self._numbers = {self.laws[SURE]: SURE}
        self._readings: dict[tuple[Any, ...], Reading] = {}
        self._joined: dict[tuple[int, int], int] = {}
        self._rounded: dict[float, Fraction] = {}
        self._was_scaled = False

    def read(self, given: Sequence[Any]) -> Reading:
        # The float 0.1 equals a Fraction that it is not read as.
        key = (*given, *map(type, given))
        if (reading := self._readings.get(key)) is None:
            chances, rest = self._law(list(map(plain, given)))
            law = self._number(tuple(filter(None, (rest, *chances))))
            reading = self._readings[key] = Reading(law, list(map(bool, chances)), bool(rest))
        return reading

    def with_rest_joined(self, law: int, result: int) -> int:
        """The law in which the rest, which comes first, takes in the chance of this later result."""
        if (law, result) not in self._joined:
            rest, *others = self.laws[law]
            rest += others.pop(result)
            self._joined[law, result] = self._number((rest, *others))
        return self._joined[law, result]

    def _number(self, law: tuple[Fraction, ...]) -> int:
        number = self._numbers.setdefault(law, len(self.laws))
        if number == len(self.laws):
            self.laws.append(law)
        return number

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
