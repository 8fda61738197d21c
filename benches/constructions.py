"""What the translations cost, and how often the simulated machines are right."""

import itertools
import sys
import tempfile
from pathlib import Path

from timing import ROOT, SWSTS, heading, row, run, swsts

COUNTER = """Model(version: 1, scheduler: Population, states: ["C[0..=4]", "F"], symmetric: true,
    rules: ["C[i], F -> C[i + 1], F if i < 4"], initial: "C[0], {} F", targets: {{"t": ["C[4]"]}})"""
# Only one meeting can happen, so a second D shows an error.
ONCE = """Model(version: 1, scheduler: Population, states: ["A", "B", "C", "D"],
    rules: ["A, B -> C, D"], initial: "A, 2 B", targets: {"twice": ["2 D"]})"""


def translated(model: Path, to: str, folder: Path) -> Path:
    result = folder / f"{to}.ron"
    result.write_text(run([SWSTS, "translate", model, "--to", to]).output)
    return result


def slowdowns(folder: Path) -> None:
    destinations = ["push", "shuffle", "matching", "between"]
    heading("n", *destinations)
    model = folder / "counter.ron"
    for n in 7, 15, 31:
        model.write_text(COUNTER.format(n - 1))
        before = swsts("exact", model).json()["expected_steps"]
        after = [
            swsts("exact", translated(model, to, folder)).json()["expected_steps"]
            for to in destinations
        ]
        row(n, *[steps / before for steps in after])


def gossip(folder: Path) -> None:
    heading("streak", "chance of an error")
    model = folder / "once.ron"
    model.write_text(ONCE)
    protocol = translated(model, "gossip", folder)
    for streak in range(2, 7):
        row(
            streak,
            swsts("exact", protocol, "--set", f"streak={streak}").json()["reach_probability"],
        )


def machines(folder: Path) -> None:
    heading("machine", "oracle", "words", "runs", "runs that agree", "s for a run")
    for name, oracle, letters, longest, runs in (
        ("palindrome", "order", "ab", 4, 6),
        ("parity", "equality", "01", 2, 10),
    ):
        machine = ROOT / f"models/machines/{name}.ron"
        protocol = translated(machine, oracle, folder)
        words = [
            "".join(word)
            for length in range(longest + 1)
            for word in itertools.product(letters, repeat=length)
        ]
        agreeing, seconds = 0, 0.0
        for seed, word in enumerate(words):
            answer = swsts("run", machine, "--input", word).json()["verdict"]
            ended = swsts(
                "run", protocol, "--input", word, "--runs", str(runs), "--seed", str(seed)
            )
            agreeing += ended.json()[f"{answer}ed"]
            seconds += ended.seconds
        row(name, oracle, len(words), runs * len(words), agreeing, seconds / runs / len(words))


if __name__ == "__main__":
    parts = {"slowdowns": slowdowns, "gossip": gossip, "machines": machines}
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or parts:
            parts[part](Path(scratch))
