"""Conditions mean what the same Python means on plain numbers."""

import itertools
import random
from collections.abc import Callable
from fractions import Fraction

import numpy
import pytest

import swsts
from protocols import Agent, election, restless


def holds(model: swsts.Model, condition: swsts.Condition, start: dict) -> bool:
    return swsts.simulate(model, start=start, until=condition, steps=0, samples=0).reached == 1


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, b: a - (b - 1) > 2 - a,
        lambda a, b: 2 * (a + b) == 3 * b + 1,
        lambda a, b: -a + b != -1,
        lambda a, b: a - -2 >= b * -1 + 5,
        lambda a, b: a >= (a + b) / 3,
        lambda a, b: a / 2 <= Fraction(1, 2),
        lambda a, b: a < 0.75 * (a + b),
        lambda a, b: (a - b) % 3 == 1,
        lambda a, b: 3 * (a // 2) == (b + 1) // 2 * 3,
        lambda a, b: abs(a - b) <= 1,
        lambda a, b: numpy.int64(2) * a > numpy.float64(2.5),
        lambda a, b: ((a > 2) | (b > 2)) & (a != b),
        lambda a, b: (a > 2) | ((b > 2) & (a == 0)),
        lambda a, b: sum([a, b, a]) == 4,
    ],
)
def test_operators(formula: Callable) -> None:
    model = swsts.from_rule({}, {"A": 1, "B": 1, "C": 2})
    condition = formula(model.count("A"), model.count("B"))
    for a, b in itertools.product(range(5), repeat=2):
        start = {"A": a, "B": b, "C": 2}
        assert holds(model, condition, start) == formula(a, b), (str(condition), a, b)
        assert holds(model, ~condition & "#C == 2 or #C == 9", start) != formula(a, b)


def test_sums_over_records_count_each_state_once() -> None:
    draw = random.Random(1)
    for _ in range(40):
        states = draw.sample(list(itertools.product("ab", range(-1, 2), (True, None))), 9)
        start = {state: 4**place for place, state in enumerate(states)}
        weights = {state: draw.choice([0, 1, 1, 1, -Fraction(1, 2)]) for state in states}
        model = swsts.from_rule({}, start)
        sums = {"sum": model.sum(weights.get), "count": model.count(weights.get), "n": model.n}
        assert swsts.simulate(model, observe=sums).observed == {
            "sum": sum(weights[state] * start[state] for state in states),
            "count": sum(start[state] for state in states if weights[state]),
            "n": sum(start.values()),
        }


def test_counts_are_written_briefly() -> None:
    model = election()
    assert str(model.count(role="leader") == 1) == "#Agent[leader, _] == 1"


def test_a_goal_can_be_a_condition() -> None:
    model = election()
    veterans, followers = model.count(lambda a: a.wins > 0), model.count(role="follower")
    goal = (veterans >= 2) & (model.count(wins=2) > 0) | (followers > 4.5)
    basis = swsts.analyze(model, goal=goal, layers=True).targets[0].layers[0]
    once, twice = Agent(wins=1), Agent(wins=2)
    expected = [{twice: 2}, {once: 1, twice: 1}, {Agent("follower"): 5}]
    assert len(basis) == 3 and all(config in basis for config in expected)
    with pytest.raises(swsts.Error, match="at least so many"):
        swsts.cover(model, goal=followers == 1)


def test_mistakes_are_explained() -> None:
    model = election()
    leaders = model.count(role="leader")
    with pytest.raises(TypeError, match="write `&`"):
        _ = 0 < leaders < 3
    with pytest.raises(TypeError, match="bind tighter"):
        _ = leaders > 0 & leaders
    with pytest.raises(TypeError, match="linear"):
        _ = leaders * leaders
    with pytest.raises(TypeError, match=r"model.count\(predicate\) == 1"):
        swsts.exact(model, n=5, until=lambda config: True)
    with pytest.raises(swsts.Error, match="other states"):
        swsts.prove(restless(), then=leaders == 1)
    with pytest.raises(swsts.Error, match="no state has a field `rank`"):
        model.count(rank=1)
    with pytest.warns(UserWarning, match="always 0"):
        nobody = model.count(role="laeder")
    assert holds(model, nobody == 0, {Agent(): 2})
