"""A rule that draws random numbers is refused, and one that only seems to is not."""

import functools
import gc
import itertools
import os
import random
import secrets
import sys
import threading
import types
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy
import pytest

import swsts
from swsts import MANY

OWN = numpy.random.default_rng(1)
ELSEWHERE = types.ModuleType("elsewhere")
ELSEWHERE.generator = random.Random(1)


class Lazy:
    generator = None

    def __call__(self) -> float:
        self.generator = self.generator or numpy.random.default_rng(1)
        return self.generator.random()


def buffered() -> Iterator[float]:
    while True:
        yield from OWN.random(100_000).tolist()


def lone_leader(draw: Callable[[], object]) -> Callable:
    """Draws for one pair of 900, and never comes to the branch in which both leaders lose."""

    def rule(a: int, b: int) -> tuple | None:
        if a == b == 7:
            return (0, 0) if draw() == "never" else (7, 0)
        return None

    return rule


START = dict.fromkeys(range(30), MANY)

DRAWS = {
    "shared": lambda: random.random,
    "numpy's shared": lambda: numpy.random.rand,
    "global": lambda: lambda: OWN.integers(2, dtype=numpy.uint8),
    "another module's": lambda: lambda: ELSEWHERE.generator.randrange(1000),
    "bound method": lambda: random.Random().random,
    "numpy's bound method": lambda: numpy.random.default_rng().random,
    "default argument": lambda: lambda rng=random.Random(2): rng.gauss(0, 1),  # noqa: B008
    "RandomState": lambda: numpy.random.RandomState(1).standard_normal,
    "Philox": lambda: numpy.random.Generator(numpy.random.Philox()).random,
    "made on first use": Lazy,
    "made afresh": lambda: lambda: random.Random().random(),
    "numpy's made afresh": lambda: lambda: numpy.random.default_rng().random(),
    "RandomState made afresh": lambda: lambda: numpy.random.RandomState().rand(),
    "seeded by a counter": lambda: lambda seeds=itertools.count(): random.Random(next(seeds)),  # noqa: B008
    "spawned": lambda: lambda: OWN.spawn(1)[0].random(),
    "SystemRandom": lambda: random.SystemRandom().random,
    "secrets": lambda: lambda: secrets.randbelow(1000),
    "urandom": lambda: lambda: os.urandom(2),
    "urandom by another name": lambda: lambda source=os.urandom: source(2),
    "urandom in a partial": lambda: functools.partial(os.urandom, 2),
    "uuid": lambda: uuid.uuid4,
    "buffered": lambda: buffered().__next__,
}


@pytest.mark.parametrize("kind", DRAWS)
def test_a_draw_is_refused_however_rarely_it_matters(kind: str) -> None:
    sources = os.urandom, random.Random.seed, sys.getprofile()
    with pytest.raises(swsts.RuleError, match="random numbers.*dict of chances") as caught:
        swsts.from_rule(lone_leader(DRAWS[kind]()), START)
    assert caught.value.pair == (7, 7)
    assert sources == (os.urandom, random.Random.seed, sys.getprofile())


def test_a_generator_in_a_keyword_is_seen_even_if_it_is_frozen() -> None:
    def rule(a: str, b: str, rng: numpy.random.Generator) -> tuple | None:
        return (("F", "F") if rng.random() < 1e-3 else ("L", "F")) if a == b == "L" else None

    rng = numpy.random.default_rng(1)
    gc.freeze()
    try:
        with pytest.raises(swsts.RuleError, match="dict of chances"):
            swsts.from_rule(rule, {"L": MANY}, rng=rng)
    finally:
        gc.unfreeze()


@pytest.mark.parametrize("slots", [False, True])
def test_a_generator_in_a_state_is_seen(slots: bool) -> None:
    @dataclass(unsafe_hash=True, slots=slots)
    class Gambler:
        rng: random.Random = field(compare=False)
        is_rich: bool = False

    def bet(a: Gambler, b: Gambler) -> None:
        a.is_rich |= a.rng.random() < 1e-9

    with pytest.raises(swsts.RuleError, match="random numbers"):
        swsts.from_rule(bet, {Gambler(random.Random(1)): MANY})


def test_a_generator_of_the_rule_s_own_making_is_found_by_repeating() -> None:
    state = 0

    def draw() -> str:
        nonlocal state
        state += 1
        return "never" if state % 200 == 0 else ""

    with pytest.raises(swsts.RuleError, match="a second call"):
        swsts.from_rule(lone_leader(draw), START)


def count_calls(calls: list = []) -> None:  # noqa: B006
    calls.append(None)


@pytest.mark.parametrize(
    "work",
    [
        count_calls,
        functools.cache(lambda: numpy.zeros(3).sum()),
        lambda: random.Random(5).random(),
        lambda: numpy.random.default_rng(5).random(),
        lambda: (random.seed(5), random.random()),
        lambda rng=OWN, source=os.urandom: rng is source,
    ],
)
def test_a_function_of_its_agents_is_taken(work: Callable) -> None:
    model = swsts.from_rule(lone_leader(work), START)
    assert swsts.exact(model, start={7: 2}, until="silent").outcomes[0].config == {7: 1, 0: 1}


def test_draws_of_others_are_not_the_rule_s() -> None:
    def rule(a: int, b: int) -> tuple:
        if a == b == 3 and other.ident is None:
            other.start()
            other.join()
        return max(a, b), b

    def draw(*_: object) -> object:
        return random.random(), OWN.random(), os.urandom(1)

    other = threading.Thread(target=draw)
    assert swsts.from_rule(rule, START, progress=draw).states == list(START)


def test_a_plain_rule_is_called_about_once_for_each_pair(monkeypatch: pytest.MonkeyPatch) -> None:
    calls, call = itertools.count(), swsts._exploring.Exploration._call
    monkeypatch.setattr(
        swsts._exploring.Exploration, "_call", lambda *given: (next(calls), call(*given))[1]
    )
    swsts.from_rule(lambda a, b: (max(a, b), b), dict.fromkeys(range(300), 1))
    assert 300**2 < next(calls) < 1.3 * 300**2
