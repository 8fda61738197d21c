"""Rushes, and chances by a deadline."""

import math

import pytest

import swsts


def test_a_rush_has_both_sides_and_its_way() -> None:
    timer = swsts.example("timer")
    analysis = swsts.analyze(timer, certificate=True)
    rush = analysis.targets[0].initial_rush
    assert (rush.exponent, rush.least_exponent, rush.tight) == (3, 3, True)
    assert [step.cost for step in rush.way.steps] == [1, 1, 1]
    assert swsts.verify(timer, analysis.certificate).certified[0].rush.exponent == 3
    assert swsts.clock(swsts.example("leader-clock", m=4), effort=0.1).rush.exponent == 4
    assert swsts.check(timer, claim_rush_exponent=2, seed=1).verdict == "refuted"
    assert swsts.analyze(swsts.example("runaway")).targets[0].rush == swsts.Rush()


def test_both_methods_give_the_chance_of_ten_early_decays() -> None:
    decay = swsts.parse(
        'Model(version: 1, scheduler: Reactions, states: ["A"], rules: ["A -> 0"], initial: "10 A")'
    )
    truth, question = (1 - math.exp(-0.1)) ** 10, {"until": "silent", "time": 0.1}
    low, high = swsts.exact(decay, **question).reach_probability_interval
    assert low <= truth <= high < 1.000001 * truth
    assert swsts.exact(decay).expected_time == pytest.approx(sum(1 / k for k in range(1, 11)))

    whole = swsts.simulate(decay, rare=True, seed=1, **question)
    assert abs(whole.probability - truth) < 4 * whole.probability_stderr < 0.05 * truth
    parts = [swsts.simulate(decay, rare=True, seed=1, shard=(i, 2), **question) for i in (1, 2)]
    assert swsts.merge(decay, parts) == whole
    with pytest.raises(swsts.Error, match="needs a deadline"):
        swsts.simulate(decay, rare=True)
