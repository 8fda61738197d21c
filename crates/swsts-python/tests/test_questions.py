"""Each question gives the program's answer, in the user's own states."""

import dataclasses
import json
import shutil
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import pytest

import swsts
from protocols import ROOT, Agent, election

SAMPLED = {"sizes": [10, 20], "runs": 20, "seed": 1}
FLAGS = "--sizes 10,20 --runs 20 --seed 1"


@pytest.mark.parametrize(
    ("command", "name", "options", "flags"),
    [
        ("analyze", "timer", {"layers": True}, "--layers"),
        ("analyze", "tree-election", {"max_weight": 4}, "--max-weight 4"),
        ("analyze", "majority", {"goal": [{"U": 1}, "B"]}, "--goal U --goal B"),
        ("check", "timer", SAMPLED, FLAGS),
        ("check", "leader-election", {"then": "#L==1", **SAMPLED}, f"--then #L==1 {FLAGS}"),
        ("prove", "timer", {"within": 2}, "--within 2"),
        ("prove", "timer", {"always": True}, "--always"),
        ("prove", "leader-election", {"then": "#L==1", "when": "n>3"}, "--then #L==1 --when n>3"),
        ("cover", "timer", {"shortest": True}, "--shortest"),
        ("clock", "leader-clock", {"too_fast": "n", **SAMPLED}, f"--too-fast n {FLAGS}"),
        ("errors", "timed-search", {}, ""),
        ("run", "timed-search", {"input": "010", "seed": 1}, "--input 010 --seed 1"),
        ("simulate", "timer", {"n": 1e1, "runs": 9, "seed": 1}, "-n 10 --runs 9 --seed 1"),
        ("simulate", "leader-election", SAMPLED, FLAGS),
        ("exact", "doctor", {"n": 8, "until": "silent"}, "-n 8 --until silent"),
        ("exact", "timer", {"formula": True}, "--formula"),
        ("export", "timer", {"to": "prism", "n": 5}, "--to prism -n 5"),
        ("translate", "timer", {"to": "matching"}, "--to matching"),
    ],
)
def test_the_answer_is_the_program_s(
    program: Callable, command: str, name: str, options: dict, flags: str
) -> None:
    path = ROOT / f"models/{name}.ron"
    result = getattr(swsts, command)(swsts.load(path), **options)
    expected = json.loads(program(command, path, *flags.split(), "--json"))
    assert result.to_dict() == expected
    assert_has_fields(result, expected)
    if hasattr(result, "plot"):
        assert command == "simulate" or result.plot().lines


def assert_has_fields(value: object, expected: object) -> None:
    """So that a field that the library gains is not missed here."""
    if dataclasses.is_dataclass(value):
        for name in expected.keys() - {"version", "model"}:
            assert_has_fields(getattr(value, name), expected[name])
    elif isinstance(expected, list):
        for item, expected_item in zip(value, expected, strict=True):
            assert_has_fields(item, expected_item)
    elif isinstance(value, swsts.Configuration):
        assert str(value) == expected
    elif not isinstance(expected, str):
        assert value == expected


def test_a_proof_and_a_refutation() -> None:
    model = election()
    leaders = model.count(role="leader")
    proof = swsts.prove(model, then=leaders == 1)
    assert proof and proof.verdict == "proved" and str(proof.time.upper) == "n^2"
    wrong = swsts.prove(model, then=model.count(wins=2) == 0)
    assert not wrong and wrong.outcome == "flagged"
    assert wrong.counterexample == {Agent(): 3}
    assert wrong.witness.end == {Agent(wins=2): 1, Agent("follower"): 2}
    assert swsts.simulate(model, start=wrong.counterexample).start == {Agent(): 3}


def test_a_time_is_proved_from_both_sides() -> None:
    time = swsts.prove(swsts.example("timer"), always=True).time
    assert time.tight and swsts.Order(3, 5) < time.lower <= time.upper == swsts.Order(4, 0)


def test_an_arrangement_is_kept_in_the_text() -> None:
    model = swsts.example("ranked-merge")
    start = swsts.cover(model).witness.start
    assert "<" in start.text and sum(start.values()) > 1
    assert swsts.simulate(model, start=start, steps=0).start.text == start.text


def test_certificates_are_checked_here_and_by_the_program(program: Callable) -> None:
    model = election()
    proof = swsts.prove(model, then=model.count(role="leader") == 1, certificate=True)
    model.save("duel.ron")
    proof.certificate.save("proof.json")
    assert json.loads(program("verify", "duel.ron", "proof.json", "--json"))["verdict"] == "valid"
    assert swsts.verify(model, swsts.Certificate.load("proof.json")).verdict == "valid"
    leaderless = {Agent("follower"): swsts.MANY}
    assert swsts.verify(model, proof.certificate, initial=leaderless).verdict == "invalid"


@pytest.mark.parametrize("name", ["goal.ron", "goal.pnml", "goal.spec"])
@pytest.mark.filterwarnings("ignore")
def test_a_goal_is_saved(name: str) -> None:
    election().replace(goal={Agent("follower"): 3}).save(name)
    assert swsts.analyze(swsts.load(name)).targets[0].depth == 3


def test_a_file_is_not_lost() -> None:
    kept = Path("kept.ron")
    kept.write_text("mine")
    kept.chmod(0o444)
    with pytest.raises(PermissionError):
        election().save(kept)
    assert kept.read_text() == "mine" and list(Path().iterdir()) == [kept]


def test_parameters_are_exact() -> None:
    assert swsts.analyze(swsts.example("timer", m=5)).targets[0].depth == 5
    text = """Model(version: 1, scheduler: Population, params: {"p": 0.5}, states: ["A", "B"],
        rules: ["A, A -> 3 * p: A, A | 1 - 3 * p: B, B"], initial: "A*")"""
    for p, verdict in (Fraction(1, 3), "safe"), (0.3333, "unsafe"):
        assert swsts.cover(swsts.parse(text, p=p), goal="B").verdict == verdict


def test_gossip_reads_several_agents() -> None:
    model = swsts.parse("""Model(version: 1, scheduler: Gossip(2), states: ["A", "B"],
        rules: ["A, B, B -> B"], initial: "A, B, A*", targets: {"two": ["2 B"]})""")
    assert swsts.analyze(model).targets[0].exponent == 4
    assert swsts.exact(model, n=2).expected_steps == 1
    assert swsts.simulate(model, n=10**9, steps=3, seed=1).final["B"] >= 1


def test_a_model_outlives_its_files() -> None:
    for name in "threads.tts", "threads.prop":
        shutil.copy(ROOT / "tests/samples" / name, name)
    model = swsts.load("threads.tts")
    for file in Path().iterdir():
        file.unlink()
    assert model.replace(initial={model.states[0]: 1}).targets == model.targets != []


def test_a_machine_runs_and_translates() -> None:
    machine = swsts.Machine.load(ROOT / "models/machines/parity.ron")
    assert {swsts.run(machine, word, seed=1).verdict for word in ("1", "11")} == {
        "accept",
        "reject",
    }
    assert swsts.parse(swsts.translate(machine, "order").text).states


@pytest.mark.parametrize(
    ("question", "options"),
    [
        (swsts.simulate, {"n": 9, "runs": 7}),
        (swsts.check, {"sizes": [9]}),
        (swsts.simulate, {"sizes": [5, 9], "runs": 7}),
        (swsts.check, {"then": "#L[m] == 1", "sizes": [5, 9]}),
    ],
)
def test_shards_merge_to_the_whole(question: Callable, options: dict) -> None:
    model = swsts.example("timer")
    first, second = (question(model, **options, seed=1, shard=(i, 2)) for i in (1, 2))
    second.save("second.json")
    merged, whole = swsts.merge(model, [first, "second.json"]), question(model, **options, seed=1)
    assert merged == whole
    with pytest.raises(swsts.Error, match="missing"):
        swsts.merge(model, [first])


@pytest.mark.parametrize(
    ("options", "kind", "complaint"),
    [
        ({}, swsts.Error, "with `n` or `start`"),
        ({"n": 2.5}, swsts.Error, "`n` is a whole number"),
        ({"n": 1e30}, ValueError, "`n` cannot be"),
        ({"n": 5, "runs": 0}, swsts.Error, "`runs`"),
        ({"n": 5, "timeout": -1}, ValueError, "`timeout`"),
        ({"n": 5, "sampler": "fast"}, ValueError, "one of"),
        ({"n": 5, "time": 1}, swsts.Error, "use `parallel_time`"),
        ({"n": 5, "until": "#Agnet > 1"}, swsts.Error, "^until:1:2: .*did you mean `Agent`"),
        ({"n": 5, "steps": 1, "parallel_time": 1}, TypeError, "together"),
        ({"n": 5, "untill": "silent"}, TypeError, "no keyword argument `untill`"),
    ],
)
def test_bad_options_are_named(options: dict, kind: type, complaint: str) -> None:
    with pytest.raises(kind, match=complaint):
        swsts.simulate(election(), **options)


def test_bad_models_are_pointed_at() -> None:
    Path("bad.ron").write_text("Model(\n  verison: 1)")
    with pytest.raises(swsts.Error, match="^bad.ron:2:3") as caught:
        swsts.load("bad.ron")
    assert caught.value.position == (2, 3)
    with pytest.raises(FileNotFoundError):
        swsts.load("missing.ron")
    with pytest.raises(swsts.Error, match="did you mean `timer`"):
        swsts.example("timmer")
    assert "timer" in swsts.examples()


def test_advice_names_keywords_and_a_fit_keeps_a_fractional_power() -> None:
    refuted = swsts.prove(swsts.example("one-leader"), initial="L*", goal="L")
    assert "`when='n >= 2'`" in refuted.notes[0]
    model = swsts.from_rule({("A", "A"): ("A", "B"), ("B", "B"): ("G", "G")}, {"A": swsts.MANY})
    fit = swsts.sweep(model, [1e3, 1e5, 1e7], until=model.count("G") >= 1, runs=1000, seed=1).fit
    assert (fit.name, fit.power) == ("n^(2/3)", 2 / 3)


def test_verify_says_what_it_certified_and_writes_its_obligations() -> None:
    timer = swsts.example("timer")
    certificate = swsts.prove(timer, always=True, certificate=True).certificate
    assert swsts.verify(timer, certificate).smtlib is None
    checked = swsts.verify(timer, certificate, smtlib=True)
    (claim,) = checked.certified
    assert (claim.target, claim.time.upper.power, claim.time.lower.power) == ("done", 4, 4)
    assert "the invariant: claim" in checked.smtlib


def test_a_time_has_both_sides_and_its_potentials() -> None:
    model = swsts.example("approximate-majority")
    time = swsts.prove(model, then="#A == n or #B == n", potential="log(3*#A + #U + 1)").time
    assert str(time.upper) == str(time.lower) == "n log n"
    assert "log(" in time.potentials[0].formula
    assert not time.exponential


def test_patterns_and_slow_starts_under_an_oracle() -> None:
    model = swsts.load(ROOT / "models/distinct-values.ron")
    proof = swsts.prove(model, when="has({Yes, Yes})", then="#Yes == 0")
    assert proof.verdict == "proved" and proof.time.lower.start == "{Yes}+, {Yes, Yes}"
    starts = [
        str(swsts.simulate(model, n=30, random_start=True, steps=1, seed=seed).start)
        for seed in (1, 1, 2)
    ]
    assert starts[0] == starts[1] != starts[2]
