"""`from_rule` follows ppsim's conventions, and refuses what is no protocol."""

import enum
import itertools
import random
from collections import namedtuple
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import numpy
import pytest

import swsts
from protocols import Agent, duel, election, first_step
from swsts import MANY


def steps(model: swsts.Model, start: dict) -> float:
    return swsts.exact(model, start=start, until="silent").expected_steps


@pytest.mark.parametrize(
    "rule",
    [
        {("A", "B"): ("C", "C")},
        {("A", "B"): {("C", "C"): 1}, ("B", "A"): None},
        lambda a, b: ("C", "C") if (a, b) == ("A", "B") else None,
        lambda a, b: ["C", "C"] if (a, b) == ("A", "B") else (a, b),
        lambda a, b: ("C", "C") if (a, b) == ("A", "B") else (b, a),
        lambda a, b: {("C", "C"): 1.0} if (a, b) == ("A", "B") else {(a, b): 0.5},
    ],
)
def test_a_null_pair_takes_the_other_order_unless_asymmetric(rule: object) -> None:
    start = {"A": 1, "B": 1}
    assert steps(swsts.from_rule(rule, start), start) == 1
    assert steps(swsts.from_rule(rule, start, transition_order="symmetric_enforced"), start) == 1
    assert steps(swsts.from_rule(rule, start, transition_order="asymmetric"), start) == 2


def test_both_orders_are_kept_where_they_differ() -> None:
    rule, start = {("A", "B"): ("C", "C"), ("B", "A"): ("D", "D")}, {"A": 1, "B": 1}
    assert first_step(swsts.from_rule(rule, start), start) == {("C", "C"): 0.5, ("D", "D"): 0.5}
    with pytest.raises(swsts.RuleError, match="other order"):
        swsts.from_rule(rule, start, transition_order="symmetric_enforced")


def test_random_tables_have_the_law_of_their_first_step() -> None:
    draw = random.Random(1)
    for order, _ in itertools.product(("symmetric", "asymmetric"), range(30)):
        ends = list(itertools.product("XY", repeat=2))
        rule = {
            pair: {end: Fraction(draw.randint(1, 4), 8) for end in draw.sample(ends, 2)}
            for pair in draw.sample([("A", "B"), ("B", "A")], draw.randint(1, 2))
        }
        weights: dict = {}
        for pair in ("A", "B"), ("B", "A"):
            law = rule.get(pair) or (rule[pair[::-1]] if order == "symmetric" else {})
            for end, chance in law.items():
                weights[tuple(sorted(end))] = weights.get(tuple(sorted(end)), 0) + chance / 2
        start, total = {"A": 1, "B": 1}, sum(weights.values())
        model = swsts.from_rule(rule, start, transition_order=order)
        assert steps(model, start) == pytest.approx(1 / total)
        assert first_step(model, start) == pytest.approx({e: w / total for e, w in weights.items()})


def test_agents_are_changed_in_copies_and_keywords_are_passed_on() -> None:
    first = Agent()
    model = swsts.from_rule(duel, {first: MANY}, most=3)
    assert first == Agent()
    assert model.states == [Agent("follower"), *(Agent("leader", wins) for wins in range(4))]
    model.states[0].wins = 9
    assert model.states[0] == Agent("follower")


@dataclass(unsafe_hash=True, slots=True)
class Inner:
    level: int = 0


@dataclass(frozen=True)
class Outer:
    inner: Inner


def test_nested_objects_are_copied_too() -> None:
    def climb(a: Outer, b: Outer) -> None:
        a.inner.level = min(b.inner.level + 1, 2)

    model = swsts.from_rule(climb, {Outer(Inner()): MANY})
    assert model.states == [Outer(Inner(level)) for level in range(3)]


class Colour(enum.Enum):
    RED = 1
    BLUE = 2


Point = namedtuple("Point", "x y")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (-1, 10**30),
        (1, "1"),
        (0, "S[0]"),
        (0, "S"),
        (0.5, Fraction(1, 3)),
        (None, True),
        ("if", "_"),
        ("", 'a"b\\`c\n'),
        ("\u00e9", "e\u0301"),
        ("a b", "a\u00a0b"),
        ("α", "</style>"),
        (Colour.RED, Colour.BLUE),
        (Point("n", -2), Point("silent", None)),
        (Point("true", 1), Point("min", "_")),
        ((1,), (1, (2, "x"))),
        (frozenset("ab"), ()),
        (numpy.int64(3), numpy.str_("x")),
    ],
    ids=repr,
)
def test_any_hashable_state_comes_back_as_it_went_in(first: object, second: object) -> None:
    model = swsts.from_rule({(first, first): (first, second)}, {first: MANY})
    assert swsts.prove(model, then=(model.count(first) == 1) & swsts.SILENT).verdict == "proved"
    assert swsts.prove(model, then=model.count(second) == 0).witness.start == {first: 2}
    run = swsts.simulate(model, n=5, seed=1)
    assert run.final == {first: 1, second: 4}
    assert run.history.iloc[-1].tolist() == [run.final[state] for state in model.states]
    model.save("saved.ron")
    assert swsts.exact(swsts.load("saved.ron"), n=2).expected_steps == 1


def with_chances(chances: dict) -> swsts.Model:
    law = {(state, state): chance for state, chance in chances.items()}
    return swsts.from_rule(lambda a, b: law if a == b == "A" else None, {"A": MANY})


def test_a_chance_near_a_fraction_is_that_fraction() -> None:
    model = with_chances({"B": 1 / 3, "C": 1 - 1 / 3 - 0.1, "D": 0.1})
    model.save("saved.ron")
    assert "1/3: B, B | 17/30: C, C | 1/10: D, D" in Path("saved.ron").read_text()
    assert "0.3333333333333333 as 1/3" in model.notes[0]
    assert with_chances({"B": 0.25, "C": Fraction(1, 3)}).notes == []


@pytest.mark.parametrize("residue", [1 - 0.7 - 0.3, 0.3 - 0.1 - 0.2, (1 - 0.7 - 0.3) / 3])
def test_a_chance_near_zero_is_zero_with_a_note(residue: float) -> None:
    model = with_chances({"B": 0.7, "C": 0.3, "Bad": residue})
    assert model.states == ["A", "B", "C"]
    assert "read as 0" in swsts.prove(model, then=swsts.SILENT).to_dict()["notes"][0]


@pytest.mark.parametrize("tiny", [1e-9, 1e-17, 1e-300, 0.5**100, Fraction(1, 3**200)])
def test_a_tiny_chance_that_is_meant_can_happen(tiny: float) -> None:
    model = with_chances({"B": 1 - tiny, "Bad": tiny})
    assert swsts.prove(model, then=model.count("Bad") == 0).verdict == "refuted"


@pytest.mark.parametrize(
    ("output", "complaint"),
    [
        ("A", "a pair of states"),
        (Point(1, 2), "a pair of states"),
        (("A", "A", "A"), "a pair of states"),
        (("A", []), "unhashable"),
        (("A", float("nan")), "copy of itself"),
        ({"A": 1}, "a pair of states"),
        ({("A", "B"): 0.6, ("B", "B"): 0.6}, "more than 1"),
        ({("A", "B"): -0.1}, "negative"),
        ({("A", "B"): float("nan")}, "finite"),
        ({("A", "B"): "half"}, "a number"),
    ],
)
def test_a_bad_result_is_refused_with_its_pair(output: object, complaint: str) -> None:
    with pytest.raises(swsts.RuleError, match=complaint) as caught:
        swsts.from_rule(lambda a, b: output, {"A": 2})
    assert caught.value.pair == ("A", "A")


def test_an_exception_of_the_rule_is_the_cause() -> None:
    with pytest.raises(swsts.RuleError, match="on 1 and 0") as caught:
        swsts.from_rule(lambda a, b: (a // b, 0) if a else None, {1: 2})
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_a_rule_that_never_stops_meets_the_limit() -> None:
    with pytest.raises(swsts.LimitError, match="more than 50 states.*max_states"):
        swsts.from_rule(lambda a, b: (a + 1, b), {0: MANY}, max_states=50)


def test_a_rule_that_is_no_function_of_its_agents_is_refused() -> None:
    own = random.Random(1)
    for draw, chance in (random.random, 1e-12), (numpy.random.rand, 1e-12), (own.random, 0.5):
        with pytest.raises(swsts.RuleError, match="dict of chances"):
            swsts.from_rule(lambda a, b, d=draw, p=chance: (1, 1) if d() < p else None, {0: 2})


def test_a_change_that_equality_cannot_see_is_refused() -> None:
    class Plain:
        role = "leader"
        wins = 0

    with pytest.raises(swsts.RuleError, match="__eq__"):
        swsts.from_rule(duel, {Plain(): MANY})

    @dataclass(unsafe_hash=True)
    class Partial:
        role: str = "leader"
        wins: int = field(default=0, compare=False)

    with pytest.raises(swsts.RuleError, match="differ and yet are equal"):
        swsts.from_rule(duel, {Partial(): MANY})


def test_starts() -> None:
    model = swsts.from_rule({}, {"A": MANY + 2, "B": 0.07 * 100, "C": 0})
    assert swsts.simulate(model, n=10).start == {"A": 3, "B": 7}
    with pytest.raises(swsts.Error, match="no member of size 8"):
        swsts.simulate(model, n=8)
    with pytest.warns(UserWarning, match="rounded down"):
        assert swsts.simulate(model, start={"C": 10 / 3}).start == {"C": 3}
    with pytest.raises(swsts.Error, match="count of 'A'"):
        swsts.simulate(model, start={"A": -1})
    with pytest.raises(swsts.Error, match=r"nearest is Agent\(role='follower', wins=0\)"):
        swsts.simulate(election(), start={Agent("follower", 1): 2})


def test_progress_is_told_of_the_states() -> None:
    told = []
    swsts.from_rule(duel, {Agent(): MANY}, progress=lambda *news: told.append(news))
    assert ("states", 4, 4) in told


def test_a_table_too_large_for_its_names_gets_short_ones() -> None:
    states = [letter * 100_000 for letter in "abcdefghijklmnopqrstuvwxyz"]
    model = swsts.from_rule(lambda a, b: (max(a, b),) * 2, dict.fromkeys(states, 1))
    assert "`s7` stands for" in model.notes[0]
    assert swsts.simulate(model, seed=1).final[states[-1]] == 26


def test_the_habits_of_ppsim_get_advice() -> None:
    for rule in duel, {("A", "A"): ("A", "B")}:
        with pytest.raises(TypeError, match="the rule first"):
            swsts.from_rule({"A": 5}, rule)
    with pytest.raises(TypeError, match="go to `simulate`"):
        swsts.from_rule(duel, {Agent(): 5}, seed=1)
    model = swsts.from_rule(duel, {Agent(): 2})
    novices = model.count([Agent("follower"), Agent(), Agent(wins=1)]) == model.n
    with pytest.warns(UserWarning, match="one start alone"):
        assert swsts.prove(model, then=novices).verdict == "proved"
    assert swsts.prove(model, then=novices, initial={Agent(): MANY}).verdict == "refuted"
