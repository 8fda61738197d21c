"""Trajectories, plots and pages."""

import statistics
from collections.abc import Callable
from functools import cache

import pytest

import swsts
from protocols import Agent, election, restless


def test_a_single_run_is_recorded_to_its_last_step() -> None:
    model, n = election(), 1000
    run = swsts.simulate(model, n=n, until=model.count(role="leader") == 1, seed=1)
    history = run.history
    assert history.columns.names == ["role", "wins"] and history.index.name == "parallel time"
    assert history.index[[0, 1, -1]].tolist() == [0, 0.1, run.mean_steps / n]
    assert history.index.is_monotonic_increasing and history.index.is_unique
    assert len(history) < 600 and (history.dtypes == "int64").all()
    assert (history.sum(axis=1) == n).all()
    assert run.by("role")["leader"].iloc[[0, -1]].tolist() == [n, 1]
    assert run.by("role").equals(history.T.groupby("role").sum().T)
    assert run.by("role", lambda agent: agent.wins > 0).iloc[0]["leader", False] == n
    assert run.final[Agent("follower")] == n - 1


@pytest.mark.parametrize("name", ["majority", "three-majority", "ranked-merge", "water"])
def test_a_history_ends_where_its_run_falls_silent(name: str) -> None:
    model = swsts.example(name)
    start = {"majority": "30 A, 20 B", "water": "20 H2, 9 O2"}.get(name)
    run = swsts.simulate(model, start=start, n=None if start else 12, until="silent", seed=1)
    assert run.reached == 1 and run.history.iloc[-1].to_dict() == run.final
    assert run.history.index.is_unique and run.history.index.is_monotonic_increasing


@cache
def recorded_steps() -> list[float]:
    model = election()
    return [swsts.simulate(model, n=12, seed=seed, threads=1).mean_steps for seed in range(1000)]


@pytest.mark.parametrize(("mean", "agrees"), [(11**2, True), (12 * 11 * 1.05, False)])
def test_recording_keeps_the_law(mean: float, agrees: bool) -> None:
    steps = recorded_steps()
    error = statistics.stdev(steps) / len(steps) ** 0.5
    assert (abs(statistics.fmean(steps) - mean) < 4 * error) == agrees


def test_several_runs_give_means_and_deviations() -> None:
    model = restless()
    sums = {"total": model.sum(lambda state: state)}
    runs = swsts.simulate(model, n=50, parallel_time=2, samples=4, runs=9, observe=sums, seed=1)
    assert runs.history.index.tolist() == [0, 0.5, 1, 1.5, 2]
    assert runs.deviations.iloc[0].sum() == 0 < runs.deviations.iloc[-1].min()
    total = runs.history[1] + 2 * runs.history[2]
    assert runs.observations["total"].tolist() == pytest.approx(total.tolist())
    with pytest.raises(swsts.Error, match="samples=100"):
        _ = swsts.simulate(election(), n=5, runs=2).history


def legend(plot: Callable, **options: object) -> list[str]:
    ax = plot(**options)
    ax.figure.canvas.draw()
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_plots_name_their_curves() -> None:
    model = election()
    run = swsts.simulate(model, n=100, seed=1)
    assert legend(run.plot, by="role", yscale="symlog") == ["follower", "leader"]
    assert legend(run.plot, by=["role", "wins"])[0] == "follower, wins=0"
    assert legend(run.plot)[0] == "Agent[follower, 0]"
    assert legend(swsts.sweep(model, [10, 100, 1000], seed=1).plot)[1].endswith(" n^2")
    with pytest.raises(swsts.Error, match="no field 'rank'"):
        run.plot("rank")


def test_a_model_s_text_stays_text() -> None:
    script, formula = "<script>alert(1)</script></body>", r"_$\nothing$"
    model = swsts.from_rule({(script, script): (script, formula)}, {script: swsts.MANY})
    run = swsts.simulate(model, n=5)
    assert len(legend(run.plot)) == 2
    for result in run, swsts.exact(model, n=3), swsts.prove(model, then=model.count(formula) == 0):
        for page in result._repr_html_(), result.to_html():
            assert "&lt;script&gt;" in page and "<script" not in page


def test_a_page_styles_only_itself() -> None:
    style = swsts.analyze(swsts.example("timer"))._repr_html_().split("</style>")[0]
    rules = style.removeprefix("<style>").split("}")[:-1]
    selectors = [one.strip() for rule in rules for one in rule.split("{")[0].split(",")]
    assert len(selectors) > 5 and all(one.startswith(".swsts") for one in selectors)
