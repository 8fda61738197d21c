"""Rules reach the library as numbers, and a large table has a sampler of its own."""

import pickle
from collections.abc import Callable
from fractions import Fraction
from functools import cache

import pytest

import swsts
from swsts import MANY


def toss(a: int, b: int) -> object:
    if a == b == 3:
        return {(3, 0): Fraction(1, 3), (3, 1): 0.25}
    return (a, 0) if a > b else None


def test_a_model_is_that_of_its_saved_file(program: Callable[..., str]) -> None:
    model = swsts.from_rule(toss, {3: MANY + 1})
    model.save("saved.ron")
    read, copy = swsts.load("saved.ron"), pickle.loads(pickle.dumps(model))
    for other in read, copy:
        for to in "ron", "spec", "dot", "pnml":
            texts = [swsts.export(one, to, goal="S[1]").text for one in (model, other)]
            assert texts[0] == texts[1]
        runs = [swsts.simulate(one, n=500, seed=1).to_dict() for one in (model, other)]
        covers = [swsts.cover(one, goal="2 S[1], S[0]").to_dict() for one in (model, other)]
        assert runs[0] == runs[1] and covers[0] == covers[1]
    proof = swsts.prove(model, then=model.count(3) == 1, certificate=True)
    proof.certificate.save("proof.json")
    assert swsts.verify(read, proof.certificate)
    assert program("verify", "saved.ron", "proof.json").startswith("Valid")


@cache
def averaging() -> swsts.Model:
    def rule(a: int, b: int) -> object:
        if a == b == 2:
            return {(1, 3): 0.1}
        low, high = (a + b) // 2, (a + b + 1) // 2
        return {(low, high): 0.5} if a < b < 6 else (low, high)

    return swsts.from_rule(rule, dict.fromkeys(range(600), 0))


@pytest.mark.parametrize("sampler", ["auto", "skip", "batch"])
@pytest.mark.parametrize(
    ("start", "until"), [({0: 3, 9: 2, 2: 2}, "silent"), ({2: 4, 1: 1}, "#S[3] >= 2")]
)
def test_a_large_table_keeps_the_law(sampler: str, start: dict, until: str) -> None:
    model = averaging()
    mean = swsts.exact(model, start=start, until=until).expected_steps
    runs = swsts.simulate(model, start=start, until=until, runs=8000, sampler=sampler, seed=1)
    assert runs.reached == 8000
    assert abs(runs.mean_steps - mean) < 4 * runs.stderr_steps < abs(runs.mean_steps - 1.1 * mean)


def test_a_large_population_comes_to_its_average() -> None:
    run = swsts.simulate(averaging(), start={0: 10_000, 599: 10_000}, seed=1)
    assert {state: n for state, n in run.final.items() if n} == {299: 10_000, 300: 10_000}
