"""Conditions, bounds, dead rules and query files, through `cover`."""

from pathlib import Path

import pytest

import swsts

QUERIES = """<property-set>
<property><id>leaders</id><formula><place-bound><place>L</place></place-bound></formula></property>
<property><id>others</id><formula><place-bound><place>F</place></place-bound></formula></property>
<property><id>led</id><formula><all-paths><globally><integer-le>
  <integer-constant>1</integer-constant><tokens-count><place>L</place></tokens-count>
</integer-le></globally></all-paths></formula></property>
</property-set>"""


@pytest.fixture
def election() -> swsts.Model:
    return swsts.parse(
        """Model(version: 1, scheduler: Population, states: ["L", "F", "X"],
        rules: ["L, L -> L, F", "X, F -> X, X"], initial: "3 L, F*")"""
    )


def test_a_condition_is_text_or_an_expression(election: swsts.Model) -> None:
    never = swsts.cover(election, reach=election.count(lambda state: state == "L") == 0)
    assert (never.verdict, never.witness) == ("safe", None)
    alone = swsts.cover(election, reach="#L == 1", when="n == 5", certificate=True)
    assert alone.verdict == "unsafe"
    assert dict(alone.witness.end) == {"L": 1, "F": 4}
    assert swsts.verify(election, alone.certificate).verdict == "valid"


def test_a_bound_is_attained_or_pumped(election: swsts.Model) -> None:
    leaders = swsts.cover(election, bound="#L")
    assert (leaders.bound, leaders.unbounded, leaders.witness.end["L"]) == (3, False, 3)
    others = swsts.cover(election, bound=election.count(lambda state: state == "F"))
    assert (others.bound, others.unbounded, bool(others)) == (None, True, True)


def test_dead_rules_have_their_words_and_numbers(election: swsts.Model) -> None:
    found = swsts.cover(election, dead=True)
    assert (found.dead, found.dead_numbers, found.undecided) == (["X, F -> X, X"], [2], [])


def test_a_file_of_queries_is_answered_and_checked(election: swsts.Model, tmp_path: Path) -> None:
    path = tmp_path / "queries.xml"
    path.write_text(QUERIES)
    found = swsts.cover(election, queries=path, certificate=True)
    assert [(own.id, own.answer) for own in found.queries] == [
        ("leaders", 3),
        ("others", "inf"),
        ("led", True),
    ]
    checked = swsts.verify(election, found.certificate, queries=path)
    assert [own.query for own in checked.certified] == ["leaders", "leaders", "others", "led"]


def test_one_question_is_asked_at_a_time(election: swsts.Model) -> None:
    with pytest.raises(TypeError, match="`reach` and `dead` cannot go together"):
        swsts.cover(election, reach="#L == 0", dead=True)
    with pytest.raises(swsts.Error, match="`bound` cannot be used with `shortest`"):
        swsts.cover(election, bound="#L", shortest=True)
