"""`exact` by a deadline beside Storm, on a chain of a million states, on one thread.

swsts is timed as a whole process, and Storm without its start-up.
"""

import math
import tempfile
import time
from pathlib import Path

from timing import heading, require, row, side_by_side, swsts

# Each of 297 molecules flips by itself, so the law spreads in three dimensions.
SWITCHES = """Model(
    version: 1,
    scheduler: Reactions,
    states: ["A", "B", "C", "D", "E", "F"],
    rules: ["A <-> B @ 1, 1", "C <-> D @ 1, 1", "E <-> F @ 1, 1"],
    targets: {"high": ["70 B, 70 D, 70 F"]},
)"""

# `export` writes the chain of jumps, which has no continuous time, so this one is written out.
SWITCHES_FOR_STORM = """ctmc
module first
    b : [0..99] init 0;
    <> b < 99 -> 99 - b : (b' = b + 1);
    <> b > 0 -> b : (b' = b - 1);
endmodule
module second = first [b = d] endmodule
module third = first [b = f] endmodule
label "high" = b >= 70 & d >= 70 & f >= 70;
"""


def by_storm(model: Path) -> tuple[float, float, int]:
    """The seconds to build and solve the chain, the chance, and the states."""
    import stormpy

    started = time.perf_counter()
    program = stormpy.parse_prism_program(str(model))
    formulas = stormpy.parse_properties('P=? [F<=5 "high"]', program)
    chain = stormpy.build_model(program, formulas)
    chance = stormpy.model_checking(chain, formulas[0]).get_value(chain.initial_states[0])
    return time.perf_counter() - started, chance, chain.nr_states


def compare(folder: Path) -> None:
    model, for_storm = folder / "switches.ron", folder / "switches.pm"
    model.write_text(SWITCHES)
    for_storm.write_text(SWITCHES_FOR_STORM)
    question = ["exact", str(model), "--from", "99 A, 99 C, 99 E", "--time", "5", "--threads", "1"]
    answers = []

    def theirs() -> float:
        seconds, *answer = by_storm(for_storm)
        answers.append(answer)
        return seconds

    peer, ours = side_by_side(theirs, lambda: swsts(*question).seconds)
    (chance, states), found = answers[0], swsts(*question).json()
    require(
        math.isclose(found["reach_probability"], chance, rel_tol=1e-5),
        f"Storm has {chance}, and swsts {found['reach_probability']}",
    )
    row(f"{chance:.5g}", int(states), found["states"], peer, ours, peer / ours)


if __name__ == "__main__":
    heading("chance", "states", "that swsts lists", "Storm, s", "swsts, s", "ratio")
    with tempfile.TemporaryDirectory() as name:
        compare(Path(name))
