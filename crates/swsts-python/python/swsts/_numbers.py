"""Python's numbers as exact ones, and those as text of the model language."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any

from ._errors import Error

ROUNDING = 2.0**-50
"""How far a few operations on floats up to 1 may stray."""

_SIMPLE_DENOMINATOR = 10**6
_SHORT_DIGITS = 12


def is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal)


def whole(name: str, value: Any, least: int = 0) -> int:
    """A count, which may be written `1e6`."""
    if not is_number(value) or isinstance(value, bool):
        raise TypeError(f"{name} is a whole number, not {value!r}")
    is_finite = isinstance(value, Integral) or math.isfinite(value)
    if not is_finite or value != int(value) or value < least:
        raise Error(f"{name} is a whole number from {least} on, not {value!r}")
    return int(value)


def is_short(value: float) -> bool:
    """Whether the float has the few digits of one that was typed."""
    return float(f"{value:.{_SHORT_DIGITS}g}") == value


def exactly(number: Any) -> Fraction:
    """For a float, the simple fraction that it is within rounding of, or else its decimals."""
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
