"""`exact` by a deadline beside Storm, on chains of a million states, on one thread.

swsts is timed as a whole process, and Storm without its start-up.
"""

import math
import tempfile
import time
from pathlib import Path

from timing import ROOT, SWSTS, heading, require, row, run, side_by_side, swsts

# Each of 297 molecules flips by itself, so the law spreads in three dimensions.
SWITCHES = """Model(
    version: 1,
    scheduler: Reactions,
    states: ["A", "B", "C", "D", "E", "F"],
    rules: ["A <-> B @ 1, 1", "C <-> D @ 1, 1", "E <-> F @ 1, 1"],
    targets: {"high": ["70 B, 70 D, 70 F"]},
)"""


def by_storm(exported: Path, question: str) -> tuple[float, float, int]:
    """The seconds to build and solve the chain, the chance, and the states."""
    import stormpy

    started = time.perf_counter()
    program = stormpy.parse_prism_program(str(exported))
    formulas = stormpy.parse_properties(question, program)
    chain = stormpy.build_model(program, formulas)
    chance = stormpy.model_checking(chain, formulas[0]).get_value(chain.initial_states[0])
    return time.perf_counter() - started, chance, chain.nr_states


def compare(name: str, model: Path, start: str, until: str, label: str, deadline: list[str]) -> None:
    answers = []

    def theirs() -> float:
        seconds, *answer = by_storm(exported, f'P=? [F<={deadline[1]} "{label}"]')
        answers.append(answer)
        return seconds

    question = ["exact", str(model), "--from", start, "--until", until, *deadline, "--threads", "1"]
    with tempfile.TemporaryDirectory() as folder:
        exported = Path(folder) / "model.pm"
        exported.write_text(run([SWSTS, "export", model, "--from", start, "--to", "prism"]).output)
        peer, ours = side_by_side(theirs, lambda: swsts(*question).seconds)
    (chance, states), found = answers[0], swsts(*question).json()
    require(
        math.isclose(found["reach_probability"], chance, rel_tol=1e-4),
        f"Storm has {chance} for {name}, and swsts {found['reach_probability']}",
    )
    row(name, f"{chance:.5g}", int(states), found["states"], peer, ours, peer / ours)


if __name__ == "__main__":
    heading("question", "chance", "states", "that swsts lists", "Storm, s", "swsts, s", "ratio")
    majority = ROOT / "models/majority.ron"
    compare("majority", majority, "721 A, 693 B", "silent", "silent", ["--steps", "14140"])
    with tempfile.NamedTemporaryFile("w", suffix=".ron") as file:
        file.write(SWITCHES)
        file.flush()
        compare("switches", Path(file.name), "99 A, 99 C, 99 E", "target", "high", ["--time", "5"])
