"""Counts and conditions, built with ordinary operators."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations_with_replacement, product
from typing import Any, NoReturn, TypeAlias

from ._errors import Error
from ._numbers import exactly, is_number, whole
from ._states import States
from ._sums import spell_constant

_Floor: TypeAlias = tuple[tuple[int, ...], int]
"""At least so many agents in the states at these places."""

_MOST_TARGET_ELEMENTS = 200_000
_ATOM, _PRODUCT, _SUM, _COMPARISON, _AND, _OR, _ANY = range(7)


class _Expression:
    """Text of the model language, for the model with `states`."""

    def __init__(self, states: States | None, text: str, level: int) -> None:
        self._states, self._text, self._level = states, text, level

    def _within(self, level: int) -> str:
        return self._text if self._level <= level else f"({self._text})"

    def _shared(self, states: States | None) -> States | None:
        if states is None or self._states is None or states is self._states:
            return self._states if states is None else states
        if states != self._states:
            raise Error(f"`{self}` was built on a model with other states; count on this one")
        return states

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a count or a condition has no truth value in Python; for `and`, `or`, `not` and "
            "`a < b < c`, write `&`, `|` and `~`, with each comparison in parentheses"
        )

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._text}>"


class Condition(_Expression):
    """A comparison of counts. Join conditions, or text, with `&`, `|` and `~`."""

    def __init__(
        self, states: States | None, text: str, level: int, floors: list[list[_Floor]] | None = None
    ) -> None:
        super().__init__(states, text, level)
        # Where the condition is upward-closed on its face: it holds if all of one list do.
        self._floors = floors

    def __and__(self, other: "Condition | str") -> "Condition":
        return self._join("and", _AND, other)

    def __or__(self, other: "Condition | str") -> "Condition":
        return self._join("or", _OR, other)

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> "Condition":
        return Condition(self._states, f"not {self._within(_ATOM)}", _AND)

    def _join(self, word: str, level: int, other: "Condition | str") -> "Condition":
        if isinstance(other, str):
            other = Condition(None, other, _ANY)
        if not isinstance(other, Condition):
            raise TypeError(f"`&` and `|` join conditions, not {other!r}")
        own, theirs, floors = self._floors, other._floors, None
        if own and theirs and len(own) * len(theirs) <= _MOST_TARGET_ELEMENTS:
            floors = own + theirs if word == "or" else [a + b for a, b in product(own, theirs)]
        text = f"{self._within(level)} {word} {other._within(level)}"
        return Condition(other._shared(self._states), text, level, floors)


class Count(_Expression):
    """A number that depends on the configuration, from `Model.count`, `Model.sum` or `Model.n`.

    Counts can be added, subtracted and compared, and take `abs`, and `*`, `/`, `//` and `%` by
    constants. `/` is exact.
    """

    # Keeps numpy's numbers from broadcasting over a count.
    __array_ufunc__ = None

    def __init__(
        self, states: States | None, text: str, level: int = _SUM, places: tuple[int, ...] = ()
    ) -> None:
        is_one_count = text.startswith("#") and not any(sign in text for sign in "+-*/%")
        super().__init__(states, text, _ATOM if is_one_count else level)
        # Where this is a plain count, its states.
        self._places = places

    def __add__(self, other: "Count | float | Fraction") -> "Count":
        other = _operand(other)
        return Count(other._shared(self._states), f"{self} + {other}")

    def __sub__(self, other: "Count | float | Fraction") -> "Count":
        other = _operand(other)
        return Count(other._shared(self._states), f"{self} - {other._within(_PRODUCT)}")

    def __rsub__(self, other: float | Fraction) -> "Count":
        return _operand(other) - self

    def __mul__(self, factor: float | Fraction) -> "Count":
        text = f"{spell_constant(_constant(factor))} * {self._within(_ATOM)}"
        return Count(self._states, text, _PRODUCT)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, divisor: float | Fraction) -> "Count":
        return self * (1 / _constant(divisor))

    def __floordiv__(self, divisor: int) -> "Count":
        text = f"floor({self._within(_ATOM)} / {whole('a divisor', divisor, 1)})"
        return Count(self._states, text, _ATOM)

    def __mod__(self, modulus: int) -> "Count":
        text = f"{self._within(_ATOM)} % {whole('a modulus', modulus, 1)}"
        return Count(self._states, text, _PRODUCT)

    def __neg__(self) -> "Count":
        return self * -1

    def __abs__(self) -> "Count":
        return Count(self._states, f"abs({self})", _ATOM)

    def __eq__(self, other: "Count | float | Fraction") -> Condition:  # type: ignore[override]
        return self._compare("==", other)

    def __ne__(self, other: "Count | float | Fraction") -> Condition:  # type: ignore[override]
        return self._compare("!=", other)

    def __lt__(self, other: "Count | float | Fraction") -> Condition:
        return self._compare("<", other)

    def __le__(self, other: "Count | float | Fraction") -> Condition:
        return self._compare("<=", other)

    def __gt__(self, other: "Count | float | Fraction") -> Condition:
        return self._compare(">", other)

    def __ge__(self, other: "Count | float | Fraction") -> Condition:
        return self._compare(">=", other)

    def __and__(self, other: object) -> NoReturn:
        raise TypeError("`&` and `|` bind tighter than comparisons; write `(a > 0) & (b == 1)`")

    __rand__ = __or__ = __ror__ = __and__

    def _compare(self, sign: str, other: "Count | float | Fraction") -> Condition:
        floors = None
        if self._places and sign in (">", ">=") and not isinstance(other, Count):
            bound = _constant(other)
            least = math.ceil(bound) if sign == ">=" else math.floor(bound) + 1
            floors = [[(self._places, max(least, 0))]]
        other = _operand(other)
        return Condition(other._shared(self._states), f"{self} {sign} {other}", _COMPARISON, floors)


SILENT = Condition(None, "silent", _ATOM)
"""No step can change a count."""


def _constant(number: Any) -> Fraction:
    if not is_number(number):
        raise TypeError(f"expected a number, not {number!r}; counts go only into linear sums")
    return exactly(number)


def _operand(value: Any) -> Count:
    if isinstance(value, Count):
        return value
    return Count(None, spell_constant(_constant(value)), _PRODUCT)


def text_of(name: str, given: Any, states: States, kind: type[Count | Condition]) -> str:
    """The option `name` for the model with `states`."""
    if isinstance(given, str):
        return given
    if not isinstance(given, kind):
        example = "model.count(predicate)" + (" == 1" if kind is Condition else "")
        raise TypeError(f"`{name}` is text or something like `{example}`, not {given!r}")
    given._shared(states)
    return str(given)


def least_configurations(goal: Condition, states: States) -> list[str]:
    """Configurations such that `goal` holds just where one of them is present."""
    goal._shared(states)
    if goal._floors is None:
        raise Error(
            f"a goal asks for at least so many agents, as `(a >= 2) | (b > 0)` does, but `{goal}` "
            "does not; `prove(then=…)`, `simulate(until=…)` and `exact(until=…)` take any condition"
        )
    size = sum(
        math.prod(math.comb(len(places) + least - 1, len(places) - 1) for places, least in floors)
        for floors in goal._floors
    )
    if size > _MOST_TARGET_ELEMENTS:
        raise Error(f"the goal has more than the limit of {_MOST_TARGET_ELEMENTS} least members")
    texts = []
    for floors in goal._floors:
        for parts in product(*(_shares(*floor) for floor in floors)):
            counts: Counter[int] = Counter()
            for part in parts:
                counts |= part
            texts.append(states.spell({states.objects[at]: n for at, n in counts.items()}))
    return texts


def _shares(places: tuple[int, ...], agents: int) -> list[Counter[int]]:
    """Each way to put `agents` into `places`."""
    if len(places) == 1:
        return [Counter({places[0]: agents})]
    return [Counter(picks) for picks in combinations_with_replacement(places, agents)]
