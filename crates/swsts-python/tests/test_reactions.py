"""`from_reactions`, from text and from objects like those of ppsim and batss."""

import math
import pickle
from dataclasses import dataclass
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


def test_objects_make_the_model_of_their_saved_file() -> None:
    reactions = [reaction("BAB", "C", 3, back=1e-30), reaction("C", "A", 0), reaction("", "B", 2)]
    model = swsts.from_reactions(reactions, {"B": swsts.MANY + 1, "A": 2, "D": 0}, volume=2)
    assert model._recipe.text is None
    model.save("saved.ron")
    for other in swsts.load("saved.ron"), pickle.loads(pickle.dumps(model)):
        assert swsts.export(model, "ron").text == swsts.export(other, "ron").text
        found, expected = (swsts.cover(one, goal="2 C", certificate=True) for one in (model, other))
        assert found.to_dict()["witness"] == expected.to_dict()["witness"]
        assert swsts.verify(other, found.certificate, goal="2 C")
    assert "B + A + B -> C @ 3/8" in {step.rule for step in found.witness.steps}
    back = swsts.cover(model, initial="C", goal="A").witness.steps[0]
    assert (back.rule, back.rule_numbers) == (f"C -> B + A + B @ 1/{10**30}.0", [2])


def test_bad_reactions_are_refused() -> None:
    with pytest.raises(swsts.Error, match="A => B"):
        swsts.from_reactions(["A => B"])
    with pytest.raises(swsts.Error, match="give `volume`"):
        swsts.from_reactions([reaction("A", "B", 1)], {"A": swsts.MANY})
    with pytest.raises(swsts.Error, match="negative"):
        swsts.from_reactions([reaction("A", "B", -1)], {"A": 1})
    with pytest.raises(swsts.Error, match="above the limit"):
        swsts.from_reactions([reaction("A", "B", 1)], {"A": 2**64 + 1})
    with pytest.raises(TypeError, match="one is 3"):
        swsts.from_reactions([3])


@dataclass(frozen=True)
class Species:
    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class MarkedSpecies(Species):
    is_special_specie: bool = False


def of_batss(*arguments: object, **keywords: object) -> SimpleNamespace:
    return SimpleNamespace(**vars(reaction(*arguments, **keywords)), generativity=lambda: 0)


@pytest.mark.parametrize(("make", "left"), [(reaction, 1 / 2), (of_batss, 1 / 3)])
def test_each_package_s_reactions_run_at_its_rate(make: type, left: float) -> None:
    model = swsts.from_reactions([make("AA", "BB", 1)], {"A": 10**5})
    assert swsts.simulate(model, time=1, seed=1).final["A"] == pytest.approx(left * 1e5, rel=0.02)


def test_batss_s_rates_hold_both_ways_and_in_a_volume() -> None:
    reactions = [of_batss("AAB", "CC", 32, back=8), of_batss("", "A", 0.5)]
    text = swsts.export(swsts.from_reactions(reactions, volume=4), "ron").text
    assert all(rule in text for rule in ("B -> 2 C @ 2.0", "2 C -> 2 A + B @ 2.0", "0 -> A @ 2.0"))


@pytest.mark.parametrize("kind", [Species, MarkedSpecies])
@pytest.mark.parametrize("form", ["objects", "text", "dict"])
def test_names_and_species_are_the_same_keys(kind: type, form: str) -> None:
    a, b = kind("A"), kind("B")
    rule = {
        "objects": [reaction([a, a], [a, b], 1)],
        "text": ["2 A -> A + B"],
        "dict": {(a, a): (a, b)},
    }[form]
    for first, second in (a, b), ("A", "B"):
        model = pickle.loads(pickle.dumps(swsts.from_rule(rule, {first: 3})))
        assert len(model.states) == 2
        coverage = swsts.cover(model, goal={second: 2}, initial={first: swsts.MANY})
        assert coverage.verdict == "unsafe"
        run = swsts.simulate(model, start={first: 3}, until=model.count(second) == 2)
        run = pickle.loads(pickle.dumps(run))
        for key in b, "B":
            assert run.final[key] == run.final.get(key) == coverage.witness.end[key] == 2
            assert key in run.final and key not in run.start and run.start.get(key) is None
        # Text and a start of names have never seen a species.
        for key in ["B"] if form == "text" and first == "A" else [b, "B"]:
            assert run.history[key].iloc[-1] == run.history.iloc[-1][key] == 2
            assert run.history.loc[:, [key]].shape[1] == 1 and key in run.history
        with pytest.raises(KeyError):
            run.final["C"]


def test_an_unclear_start_is_refused_or_noted() -> None:
    a = Species("A")
    reactions = [reaction([a], [Species("B")], math.pi)]
    with pytest.raises(swsts.Error, match="one state"):
        swsts.from_reactions(reactions, {a: 1, "A": 2})
    assert "no reaction has `a`" in swsts.from_reactions(reactions, {"a": 1}, volume=1).notes[0]


def test_sbml_can_be_read_as_counts_and_its_species_go_by_their_names() -> None:
    text = """<sbml xmlns="http://www.sbml.org/sbml/level2" level="2" version="1"><model>
        <listOfCompartments><compartment id="cell" size="1e-6"/></listOfCompartments>
        <listOfSpecies><species id="X" name="Free X" compartment="cell" initialConcentration="7"/></listOfSpecies>
        <listOfReactions><reaction id="decay" reversible="false">
        <listOfReactants><speciesReference species="X"/></listOfReactants>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><ci>X</ci></math></kineticLaw>
        </reaction></listOfReactions></model></sbml>"""
    model = swsts.parse(text, scale="counts")
    assert swsts.simulate(model, steps=0).start == {"X": 7}
    assert swsts.simulate(model, start={"Free X": 3}, steps=1).final["Free X"] == 2
    with pytest.raises(swsts.Error, match="counts"):
        swsts.parse(text, scale="moles")
