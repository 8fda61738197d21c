"""Limits, interrupts, progress, threads and other processes."""

import multiprocessing
import pickle
import signal
import subprocess
import sys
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


def test_the_memory_limit_counts_what_the_call_adds() -> None:
    own = b"x" * 320_000_000
    run = swsts.simulate(restless(), n=1000, steps=1e6, samples=0, max_memory=2e8)
    assert run.complete and len(own) > 2e8
    flock = swsts.example("flock-sum", c=200)
    analysis = swsts.analyze(flock, summary=True, max_memory=2e7, timeout=PATIENCE)
    assert not analysis and "memory limit" in repr(analysis)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_a_limit_on_address_space_leaves_the_interpreter_alive() -> None:
    script = (
        "import resource, swsts\n"
        "resource.setrlimit(resource.RLIMIT_AS, (300_000 << 10,) * 2)\n"
        "analysis = swsts.analyze(swsts.example('flock-sum', c=200), summary=True, threads=2)\n"
        "print(analysis.outcome, analysis)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=PATIENCE)
    assert printed.startswith("no-verdict") and "memory limit" in printed


def test_a_run_of_many_samples_heeds_its_limit() -> None:
    run = swsts.simulate(restless(), n=1e9, steps=1e9, samples=1e6, timeout=0.01)
    assert not run.complete and "time limit" in run.notes[0]
    assert run.runs == 0 and (run.unfinished is None or run.unfinished.steps < 1e9)


def test_many_samples_make_a_whole_history_and_a_small_page() -> None:
    run = swsts.simulate(restless(), n=100, steps=1e5, samples=1e5, seed=1)
    assert len(run.history) == 100_001 and run.history.iloc[-1].to_dict() == run.final
    assert len(run.to_html()) < 500_000


def test_a_long_proof_ends_at_its_limit() -> None:
    proof = swsts.prove(swsts.example("timer", m=20_000), then="#L[m] == 1", timeout=0)
    assert proof.verdict == "unknown" and "time limit" in proof.reason


@pytest.mark.parametrize(
    "question",
    ["analyze", "check", "clock", "cover", "errors", "exact", "prove", "simulate"],
)
def test_work_that_overruns_has_no_verdict(question: str, monkeypatch: pytest.MonkeyPatch) -> None:
    """No real question may overrun, so the library's reply is stood in for."""
    model, reason = election(), "the time limit was reached in a step that cannot be cut short"
    monkeypatch.setattr(swsts._native, "ask", lambda *_: (reason, None))
    result = getattr(swsts, question)(model)
    assert result.outcome == "no-verdict" and reason in repr(result) and reason in result.to_html()
    assert getattr(result, "verdict", "unknown") in ("unknown", "inconclusive")
    with pytest.raises(swsts.LimitError, match=reason):
        swsts.export(model, "dot")
    monkeypatch.setattr(swsts._native, "ask", lambda *_: (reason, KeyboardInterrupt()))
    with pytest.raises(swsts.Interrupted, match="No answer"):
        getattr(swsts, question)(model)


def test_effort_multiplies_the_caps_on_work() -> None:
    model = swsts.example("four-state-majority")
    proof = swsts.prove(model, stable=True, effort=1e-6)
    assert proof.verdict == "unknown" and "`effort`" in repr(proof)
    assert swsts.prove(model, stable=True, effort=2).verdict == "proved"
    with pytest.raises(swsts.Error, match="factor"):
        swsts.prove(model, stable=True, effort=0)
