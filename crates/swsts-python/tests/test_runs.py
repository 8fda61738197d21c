"""Continuous time, each run's own result, sample times, stopping tests and growing parameters."""

import math
import pickle
import threading
from collections.abc import Mapping

import numpy
import pytest

import swsts
from protocols import Agent, election

LADDER = """Model(version: 1, scheduler: Reactions, params: {"s": 1}, states: ["L[0..=s]", "F"],
    rules: ["L[i] -> L[i - 1] if i > 0"], initial: "L[s], F*")"""


def decay() -> swsts.Model:
    return swsts.from_reactions(["A -> B @ 2"], {"A": 50})


@pytest.mark.parametrize(("rate", "agrees"), [(2, True), (2.15, False)])
def test_reactions_are_timed_and_sampled_in_continuous_time(rate: float, agrees: bool) -> None:
    times = numpy.geomspace(0.1, 1, 3)
    runs = swsts.simulate(decay(), sample_times=times, runs=1000, seed=1)
    mean = sum(1 / (rate * left) for left in range(1, 51))
    assert (abs(runs.mean_time - mean) < 4 * runs.stderr_time) == agrees
    assert runs.history.index.tolist() == times.tolist() and runs.history.index.name == "time"
    assert numpy.allclose(runs.history["A"], 50 * numpy.exp(-rate * times), atol=0.45) == agrees


def test_a_single_run_of_reactions_is_recorded_over_time() -> None:
    run = swsts.simulate(decay(), seed=1)
    assert (run.history.index.name, run.history.index[-1]) == ("time", run.mean_time)
    assert run.history["B"].tolist() == list(range(51))


def test_each_run_is_a_row() -> None:
    model = election()
    options = {"n": 10, "runs": 30, "seed": 1, "observe": {"leaders": model.count(role="leader")}}
    runs = swsts.simulate(model, **options)
    table = runs.each_run
    fixed = ["run", "end", "reached", "steps", "parallel_time"]
    assert table.columns.tolist() == [*fixed, *model.states, "leaders"]
    assert table["run"].tolist() == list(range(1, 31)) and (table["leaders"] == 1).all()
    assert table["steps"].mean() == pytest.approx(runs.mean_steps)
    assert (table[Agent("follower")] == 9).all() and (table["end"] == "silent").all()
    assert (table["parallel_time"] == table["steps"] / 10).all()
    parts = [swsts.simulate(model, shard=(at, 2), **options) for at in (2, 1)]
    assert pickle.loads(pickle.dumps(swsts.merge(model, parts))).each_run.equals(table)
    with pytest.raises(swsts.Error, match="keep_runs=True"):
        _ = swsts.simulate(model, n=5, keep_runs=False).each_run


def test_a_histogram_has_every_run() -> None:
    runs = swsts.simulate(decay(), runs=30, seed=1)
    cut = swsts.simulate(decay(), time=0.5, runs=30, seed=1)
    sweep = swsts.sweep(election(), [5, 10], runs=15, seed=1)
    drawn = [runs.histogram(), cut.histogram(), cut.histogram("B", bins=3), sweep.histogram()]
    assert [ax.get_xlabel() for ax in drawn] == ["time", "A", "B", "steps"]
    assert all(sum(bar.get_height() for bar in ax.patches) == 30 for ax in drawn)
    with pytest.raises(swsts.Error, match="no column 'C'"):
        runs.histogram("C")


def test_a_function_stops_a_run_at_a_sample_time() -> None:
    seen = []

    def few_leaders(counts: Mapping[Agent, int]) -> bool:
        assert threading.current_thread() is threading.main_thread() and all(counts.values())
        seen.append(sum(count for agent, count in counts.items() if agent.role == "leader"))
        return seen[-1] <= 20

    run = swsts.simulate(election(), n=100, parallel_time=50, until=few_leaders, seed=1)
    assert (run.reached, run.until, run.mean_steps) == (1, "few_leaders()", 50 * (len(seen) - 1))
    assert seen == run.by("role")["leader"].iloc[: len(seen)].tolist()
    assert seen[-2] > 20 >= seen[-1]

    sweep = swsts.sweep(election(), [10, 20], runs=4, until=lambda now: now[Agent("follower")] > 4)
    assert (sweep.each_run[Agent("follower")] > 4).all() and sweep.each_run["reached"].all()


def test_what_a_stopping_test_raises_is_raised() -> None:
    with pytest.raises(KeyError, match="C"):
        swsts.simulate(decay(), runs=100, until=lambda counts: counts["C"] > 0)

    def interrupt(counts: Mapping[str, int]) -> bool:
        if counts["B"] == 7:
            raise KeyboardInterrupt
        return False

    with pytest.raises(swsts.Interrupted) as stopped:
        swsts.simulate(decay(), until=interrupt)
    assert stopped.value.result.unfinished.steps == 7


def test_a_parameter_grows_with_the_size() -> None:
    model = pickle.loads(pickle.dumps(swsts.parse(LADDER, s="2*log2(n)")))
    options = {"runs": 3, "seed": 1, "until": model.count("L[0]") == 1}
    sweep = swsts.sweep(model, [4, 100], **options)
    for size in sweep.sizes:
        levels = math.floor(2 * math.log2(size.n))
        assert (size.parameters, size.mean_steps) == ({"s": levels}, levels)
        assert size.start == {f"L[{levels}]": 1, "F": size.n - 1}
    assert sweep.each_run["steps"].tolist() == [4] * 3 + [13] * 3
    parts = [swsts.simulate(model, sizes=[4, 100], shard=(at, 2), **options) for at in (1, 2)]
    assert swsts.merge(model, parts).sizes == sweep.sizes

    run = swsts.simulate(model, n=8, until=lambda counts: counts["L[3]"] == 1)
    assert run.history["L[6]"].tolist() == [1, 0, 0, 0]
    assert swsts.exact(model, n=8).expected_steps == pytest.approx(6)
    with pytest.raises(swsts.Error, match=r"`s = 2\*log2\(n\)` grows"):
        swsts.prove(model, then="#L[0] == 1")
    with pytest.raises(swsts.Error, match="as text"):
        model.count(lambda state: state.startswith("L"))
