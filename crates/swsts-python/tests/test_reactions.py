"""`from_reactions`, from text and from objects like ppsim's."""

from types import SimpleNamespace

import pytest

import swsts
from protocols import first_step


def reaction(left: str, right: str, rate: float, back: float | None = None) -> SimpleNamespace:
    return SimpleNamespace(
        reactants=SimpleNamespace(species=list(left)),
        products=SimpleNamespace(species=list(right)),
        rate_constant_stochastic=rate,
        rate_constant_reverse_stochastic=back,
        reversible=back is not None,
    )


def test_text_has_the_language_s_rates() -> None:
    model = swsts.from_reactions("2 A -> B @ 1e-1 \n 2A -> `C c` @ 0.3", {"A": swsts.MANY})
    assert model.states == ["A", "B", "C c"]
    assert first_step(model, {"A": 2}) == pytest.approx({("B",): 0.25, ("C c",): 0.75})
    assert swsts.prove(model, then=model.count("A") <= 1).verdict == "proved"
    assert swsts.simulate(model, n=100, time=1, samples=4).history.index.name == "time"


@pytest.mark.parametrize(("volume", "pairs"), [(None, 1.5), (3, 1.0)])
def test_objects_have_unordered_pairs_in_a_volume(volume: float | None, pairs: float) -> None:
    reactions = [reaction("AA", "BB", 3), reaction("A", "C", 0.25)]
    model = swsts.from_rule(reactions, {"A": 2}, volume=volume)
    assert first_step(model, {"A": 2})["B", "B"] == pytest.approx(pairs / (pairs + 0.5))


def test_a_reversible_reaction_goes_both_ways() -> None:
    model = swsts.from_reactions([reaction("A", "B", 1, back=3)], {"B": 1}, volume=1)
    assert "B -> A @ 3" in swsts.export(model, "ron").text


def test_bad_reactions_are_refused() -> None:
    with pytest.raises(swsts.Error, match="A => B"):
        swsts.from_reactions(["A => B"])
    with pytest.raises(swsts.Error, match="give `volume`"):
        swsts.from_reactions([reaction("A", "B", 1)], {"A": swsts.MANY})
    with pytest.raises(TypeError, match="one is 3"):
        swsts.from_reactions([3])
