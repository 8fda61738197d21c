"""Python's numbers as exact ones, and those as text of the model language."""

import math
import sys
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from ._errors import Error

ROUNDING = 2.0**-50
"""How far a few operations on floats up to 1 may stray."""

_SIMPLE_DENOMINATOR = 10**6
_SHORT_DIGITS = 12
_NEARLY = 1e-12


def plain(value: Any) -> Any:
    """Python's own number or truth value for one of numpy's, and anything else as it is."""
    numpy = sys.modules.get("numpy")
    if numpy is None or not isinstance(value, numpy.generic | numpy.ndarray) or value.ndim:
        return value
    if value.dtype.kind == "f":
        # The decimals that it prints with are those that were meant, in single precision too.
        return float(str(value[()]))
    return value.item() if value.dtype.kind in "biu" else value


def is_number(value: object) -> bool:
    return isinstance(plain(value), Real | Decimal)


def is_nearly_whole(value: Any) -> bool:
    """Whether it is whole but for the rounding of floats, as `0.07 * 100` is."""
    if isinstance(value, Rational):
        return value.denominator == 1
    if isinstance(value, Decimal):
        return value.is_finite() and value == int(value)
    return math.isfinite(value) and math.isclose(value, round(value), rel_tol=_NEARLY)


def whole(name: str, given: Any, least: int = 0) -> int:
    """A count, which may be written `1e6`."""
    value = plain(given)
    if not is_number(value) or isinstance(value, bool):
        raise TypeError(f"{name} is a whole number, not {given!r}")
    if not is_nearly_whole(value) or round(value) < least:
        raise Error(f"{name} is a whole number from {least} on, not {given!r}")
    return round(value)  # type: ignore[no-any-return]


def whole_sizes(given: Iterable[Any]) -> list[int]:
    """Each is rounded to the nearest, so that a scale such as `numpy.geomspace` makes will do."""
    sizes: list[int] = []
    for size in map(plain, given):
        is_rounded = isinstance(size, float) and math.isfinite(size) and not size.is_integer()
        nearest = whole("a size", round(size) if is_rounded and size > 0.5 else size, 1)
        if not (is_rounded and nearest in sizes):
            sizes.append(nearest)
    return sizes


def is_short(value: float) -> bool:
    """Whether the float has the few digits of one that was typed."""
    return float(f"{value:.{_SHORT_DIGITS}g}") == value


def exactly(number: Any) -> Fraction:
    """For a float, the simple fraction that it is within rounding of, or else its decimals."""
    number = plain(number)
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if not math.isfinite(number):
        raise Error(f"{number!r} is not a finite number")
    if isinstance(number, Decimal):
        return Fraction(number)
    value = float(number)
    decimals = Fraction(repr(value))
    if is_short(value):
        return decimals
    simple = decimals.limit_denominator(_SIMPLE_DENOMINATOR)
    if simple and abs(simple - decimals) <= ROUNDING * max(1, abs(value)):
        return simple
    # Such as 1/n for a large n.
    inverse = round(1 / decimals)
    if 0 < abs(inverse) < 10**_SHORT_DIGITS and abs(inverse * decimals - 1) <= ROUNDING:
        return Fraction(1, inverse)
    return decimals


def spell_quotient(number: Fraction) -> str:
    """For chances and rates, where `/` is exact."""
    parts = number.as_integer_ratio()[: 1 if number.denominator == 1 else 2]
    # Only a number with a point may have more than 63 bits.
    return "/".join(str(part) if abs(part) < 2**63 else f"{part}.0" for part in parts)
