"""Python's and numpy's values, and ppsim's habits, mean here what they mean there."""

import dataclasses
import functools
import pickle
from collections.abc import Callable
from dataclasses import InitVar, dataclass, field
from fractions import Fraction

import numpy
import pytest

import swsts
from protocols import election, first_step
from swsts import MANY


def climber(**options: bool) -> type:
    @dataclass(unsafe_hash=True)
    class Climber:
        level: int = 0
        has_won: bool = False
        is_on_top: bool = field(default=False, **options)

        def __post_init__(self) -> None:
            self.is_on_top = self.level == 2

    return Climber


@dataclass(unsafe_hash=True)
class ClimberWithAttribute:
    level: int = 0
    has_won: bool = False

    def __post_init__(self) -> None:
        self.is_on_top = self.level == 2


def climb(a: ClimberWithAttribute, b: object) -> None:
    a.has_won |= a.is_on_top
    a.level = min(a.level + 1, 2)


@pytest.mark.parametrize(
    "kind", [climber(), climber(init=False), climber(compare=False), ClimberWithAttribute]
)
def test_a_derived_field_is_up_to_date_when_the_rule_reads_it(kind: type) -> None:
    model = swsts.from_rule(climb, {kind(): MANY + 2})
    winners = model.count(has_won=True)
    assert swsts.prove(model, then=winners == 0).verdict == "refuted"
    assert swsts.prove(model, then=winners == model.n).verdict == "proved"


def test_what_replace_drops_or_cannot_make_is_noted() -> None:
    @dataclass(unsafe_hash=True)
    class Forgetful:
        seen: int = field(default=0, init=False)

    def look(a: Forgetful, b: Forgetful) -> None:
        a.seen += 1

    model = swsts.from_rule(look, {Forgetful(): MANY})
    assert [state.seen for state in model.states] == [0, 1] and "replace" in model.notes[0]

    @dataclass(unsafe_hash=True)
    class Seeded:
        first: InitVar[int]
        level: int = 0

        def __post_init__(self, first: int) -> None:
            self.level = first

    model = swsts.from_rule(lambda a, b: None, {Seeded(3): MANY})
    assert model.states[0].level == 3 and "copied as it is" in model.notes[0]


@dataclass(frozen=True)
class Voter:
    role: str | None
    vote: object


@pytest.mark.parametrize("votes", [(None, 1, 2), (None, True), (1, 0.5), (None, 2**70, "x")])
def test_columns_have_the_user_s_own_values(votes: tuple) -> None:
    def spelled(values: object) -> list[str]:
        return sorted(map(repr, values))

    voters = [Voter(role, vote) for role in (None, "judge") for vote in votes]
    run = swsts.simulate(swsts.from_rule({}, dict.fromkeys(voters, 5)), steps=1)
    assert spelled(run.history.columns) == spelled(map(dataclasses.astuple, voters))
    assert spelled(run.by("vote").columns) == spelled(votes)
    assert run.history["judge", votes[0]].iloc[0] == 5 and run.by("vote")[votes[0]].iloc[0] == 10
    for grouping in ["role"], ["vote"], ["vote", "role"]:
        assert run.by(*grouping).iloc[0].sum() == 5 * len(voters)
    assert run.history[None].shape[1] == len(votes)
    assert run.history.xs(votes[0], axis=1, level="vote").shape[1] == 2
    for counts in run.history.T, run.history.iloc[-1], pickle.loads(pickle.dumps(run.history)).T:
        assert counts.groupby("role").sum().to_numpy().sum(axis=0).min() == 5 * len(voters)
    assert "None" in [text.get_text() for text in run.plot(by="role").get_legend().get_texts()]
    bare = swsts.simulate(swsts.from_rule({}, dict.fromkeys(votes, 5)), steps=1)
    assert spelled(bare.history.columns) == spelled(votes)


def passing_on(rule: Callable) -> Callable:
    return functools.wraps(rule)(lambda *agents, **keywords: rule(*agents, **keywords))


@pytest.mark.parametrize(
    ("rule", "keywords"),
    [
        (lambda a, b, progress=0: None, {"progress": 3}),
        (lambda a, b, progress=True: None, {"progress": None}),
        (lambda a, b, progress: None, {}),
        (lambda a, b, *, max_states=5: None, {"max_states": 2000}),
        (lambda a, b, transition_order=0: None, {"transition_order": 1}),
        (lambda a, b, **given: given.get("progress"), {"progress": 3}),
        (passing_on(lambda a, b, progress=0: None), {"progress": 3}),
    ],
)
def test_a_keyword_named_like_ours_is_refused_by_name(rule: Callable, keywords: dict) -> None:
    with pytest.raises(TypeError, match=f"keyword `{next(iter(keywords), 'progress')}`"):
        swsts.from_rule(rule, {0: 2}, **keywords)


def test_keywords_that_do_not_clash_reach_the_rule() -> None:
    def rule(a: int, b: int, progress: int = 1, effort: int = 0, timeout: int = 0) -> tuple:
        return progress + effort + timeout, b

    assert swsts.from_rule(rule, {0: 2}, effort=2, timeout=4).states == [0, 7]
    bound = functools.partial(rule, progress=5)
    assert swsts.from_rule(bound, {0: 2}, progress=False).states == [0, 5]
    assert swsts.from_rule(lambda a, progress, **_: None, {0: 2}, progress=False).states == [0]


def test_a_parameter_may_be_named_like_an_option_of_reading() -> None:
    text = 'Model(version: 1, scheduler: Population, params: {"X": 1}, states: ["A[0..=X]"], rules: [])'
    assert len(swsts.parse(text.replace("X", "effort"), effort=3).states) == 4
    assert len(swsts.parse(text, effort=3).states) == 2
    with pytest.warns(UserWarning, match="params="):
        assert len(swsts.parse(text.replace("X", "timeout"), timeout=600).states) == 2


def test_sizes_may_come_from_numpy() -> None:
    def sizes(given: object) -> list[int]:
        return [size.n for size in swsts.sweep(election(), given, runs=2).sizes]

    assert sizes(numpy.geomspace(10, 1000, 5)) == [10, 32, 100, 316, 1000]
    assert sizes(numpy.geomspace(2, 4, 9)) == [2, 3, 4]
    assert sizes(numpy.arange(2, 4)) == [2, 3]
    assert swsts.simulate(election(), n=999.9999999999999, steps=0).start.text.startswith("1000 ")
    with pytest.raises(swsts.Error, match="whole number"):
        swsts.simulate(election(), n=31.6)


def test_numpy_s_scalars_are_numbers() -> None:
    model = swsts.from_rule({}, {0: numpy.int32(3), 1: numpy.float32(4), 2: numpy.array(5)})
    sums = {
        "odd": model.sum(lambda state: numpy.int64(state) % 2 == 1),
        "tenth": model.count(numpy.array([0, 2])) * numpy.float32(0.1),
    }
    run = swsts.simulate(model, observe=sums, seed=numpy.uint64(1), steps=numpy.float64(1))
    assert run.observed == {"odd": 4, "tenth": 0.8}
    assert swsts.example("timer", m=numpy.int8(2)).states == swsts.example("timer", m=2).states
    law = {(1, 1): numpy.float32(0.1), (2, 2): numpy.float32(0.9), (3, 3): numpy.False_}
    model = swsts.from_rule({(0, 0): law}, {0: MANY})
    assert first_step(model, {0: 2}) == pytest.approx({(1, 1): 0.1, (2, 2): 0.9}, rel=1e-12)
    assert swsts.prove(model, then=swsts.SILENT, always=numpy.False_, certificate=numpy.True_)


def test_what_is_left_of_1_joins_a_result_that_changes_nothing() -> None:
    law = {("B", "B"): Fraction(1, 4), ("A", "A"): Fraction(1, 4)}
    model = swsts.from_rule({("A", "A"): law}, {"A": 2})
    assert swsts.exact(model).expected_steps == pytest.approx(4)


def test_a_start_that_only_looks_like_a_rule_s_state_is_noted() -> None:
    assert "'1', which is not 1" in swsts.from_rule({(1, 1): (1, 0)}, {"1": MANY}).notes[0]
