"""Limits, interrupts, progress, threads and other processes."""

import multiprocessing
import pickle
import signal
import threading

import joblib
import pytest

import swsts
from protocols import election, restless

# Ends a test that would otherwise hang, and is never met by one that passes.
PATIENCE = 120


def test_a_limit_gives_what_is_known() -> None:
    run = swsts.simulate(restless(), n=1000, timeout=0.2)
    assert not run.complete and not run and run.outcome == "no-verdict"
    assert sum(run.unfinished.counts.values()) == 1000


def test_an_interrupt_ends_the_work_with_what_is_known() -> None:
    with pytest.raises(swsts.Interrupted, match="Incomplete") as caught:
        swsts.simulate(
            restless(), n=1000, timeout=PATIENCE, progress=lambda *_: signal.raise_signal(2)
        )
    run = caught.value.result
    assert "interrupted" in run.notes[0] and run.unfinished.steps > 0
    assert run.history.iloc[-1].to_dict() == run.unfinished.counts


def test_other_threads_run_meanwhile_and_a_signal_is_heard() -> None:
    has_begun, main = threading.Event(), threading.get_ident()

    def interrupt() -> None:
        if has_begun.wait(PATIENCE):
            signal.pthread_kill(main, signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        # `set` is reached only once the library is at work.
        swsts.simulate(restless(), n=1000, timeout=PATIENCE, progress=lambda *_: has_begun.set())
    assert "interrupted" in caught.value.result.notes[0]


def test_an_exception_of_the_progress_function_ends_the_work() -> None:
    with pytest.raises(ZeroDivisionError):
        swsts.simulate(restless(), n=1000, timeout=PATIENCE, progress=lambda *_: 1 / 0)


def test_a_bar_is_shown_only_if_it_is_wanted(capsys: pytest.CaptureFixture) -> None:
    swsts.from_rule(lambda a, b: None, {0: 2})
    assert capsys.readouterr() == ("", "")
    swsts.from_rule(lambda a, b: None, {0: 2}, progress=True)
    assert "states" in capsys.readouterr().err


def test_everything_pickles() -> None:
    model = election()
    condition = model.count(role="leader") == 1
    proof, run = swsts.prove(model, then=condition, certificate=True), swsts.simulate(model, n=9)
    error = pytest.raises(swsts.RuleError, swsts.from_rule, lambda a, b: 0, {0: 2}).value
    originals = model, condition, proof, run, swsts.example("timer", m=5), error
    copies = pickle.loads(pickle.dumps(originals))
    assert swsts.prove(copies[0], then=copies[1]) == copies[2] == proof
    assert swsts.verify(model, copies[2].certificate)
    assert copies[3].history.equals(run.history) and copies[3].to_html() == run.to_html()
    assert swsts.analyze(copies[4]).targets[0].depth == 5
    assert copies[5].pair == (0, 0)


def test_joblib_spreads_runs() -> None:
    model = election()
    jobs = [joblib.delayed(swsts.simulate)(model, n=50, seed=seed) for seed in range(3)]
    assert joblib.Parallel(n_jobs=2)(jobs) == joblib.Parallel(n_jobs=1)(jobs)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_can_work_after_its_parent() -> None:
    model, options = election(), {"n": 50, "runs": 8, "seed": 1}
    own = swsts.simulate(model, **options)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(swsts.simulate, [model], options).get(PATIENCE) == own
