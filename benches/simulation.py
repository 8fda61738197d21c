"""`simulate` beside batss and ppsim, and `exact` beside Storm, on one thread.

swsts is timed as a whole process, and the peers without their start-up.
"""

import math
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from timing import ROOT, SWSTS, Run, heading, require, row, run, side_by_side, swsts

MAJORITY = ROOT / "models/majority.ron"
PARALLEL_TIME = 10


def opinions(n: int) -> tuple[int, int]:
    return n * 51 // 100, n * 49 // 100


def start(n: int) -> str:
    return "{} A, {} B".format(*opinions(n))


def by_batss(n: int) -> float:
    import batss

    a, b, u = batss.species("A B U")
    # A pair meets in either sequence, so each reaction has twice the rate of a meeting.
    rules = [(a + b >> 2 * u).k(2), (a + u >> 2 * a).k(2), (b + u >> 2 * b).k(2)]
    started = time.perf_counter()
    simulation = batss.Simulation(
        dict(zip((a, b), opinions(n), strict=True)), rules, simulator_method="crn"
    )
    simulation.run(PARALLEL_TIME, PARALLEL_TIME, timer=False)
    seconds = time.perf_counter() - started
    require(simulation.config_dict[a] > 0.9 * n, "batss simulated something else")
    return seconds


def by_ppsim(n: int) -> float:
    import ppsim

    rules = {("A", "B"): ("U", "U"), ("A", "U"): ("A", "A"), ("B", "U"): ("B", "B")}
    started = time.perf_counter()
    simulation = ppsim.Simulation(
        dict(zip("AB", opinions(n), strict=True)), rules, transition_order="symmetric"
    )
    simulation.run(PARALLEL_TIME, PARALLEL_TIME, timer=False)
    seconds = time.perf_counter() - started
    require(simulation.config_dict["A"] > 0.9 * n, "ppsim simulated something else")
    return seconds


def by_swsts(n: int, *options: str) -> float:
    ended = swsts(
        "simulate", MAJORITY, "--from", start(n), "--parallel-time", str(PARALLEL_TIME), *options
    )
    require(ended.json()["final"]["A"] > 0.9 * n, "swsts simulated something else")
    return ended.seconds


def majority() -> None:
    heading("approximate majority", "peer", "peer, s", "swsts, s", "ratio")
    # ppsim takes minutes at the larger size.
    for n, name, peer in (
        (10**6, "ppsim", by_ppsim),
        (10**6, "batss", by_batss),
        (10**8, "batss", by_batss),
    ):
        theirs, ours = side_by_side(partial(peer, n), partial(by_swsts, n, "--threads", "1"))
        row(f"n = {n:.0e}", name, theirs, ours, theirs / ours)


def threads() -> None:
    one, two = (partial(by_swsts, 10**6, "--runs", "50", "--threads", count) for count in "12")
    alone, together = side_by_side(one, two, rounds=5)
    print(
        f"50 runs at n = 1e6: {alone:.2f} s on one thread, {together:.2f} s on two, {alone / together:.2f} times"
    )


def by_storm(model: Path, begin: str, label: str) -> tuple[float, float]:
    """The seconds to build and solve our PRISM export, and the expected steps until `label`."""
    import stormpy

    with tempfile.NamedTemporaryFile("w", suffix=".pm") as file:
        file.write(run([SWSTS, "export", model, "--from", begin, "--to", "prism"]).output)
        file.flush()
        started = time.perf_counter()
        program = stormpy.parse_prism_program(file.name)
    formulas = stormpy.parse_properties(f'R{{"steps"}}=? [F "{label}"]', program)
    chain = stormpy.build_model(program, formulas)
    steps = stormpy.model_checking(chain, formulas[0]).get_value(chain.initial_states[0])
    return time.perf_counter() - started, steps


def exact() -> None:
    timer = ROOT / "models/timer.ron"
    for model, begin, label, until in (
        (timer, "L[0], T, 8 F", "done", "target"),
        (MAJORITY, start(300), "silent", "silent"),
    ):
        ours = swsts("exact", model, "--from", begin, "--until", until).json()["expected_steps"]
        theirs = by_storm(model, begin, label)[1]
        require(
            math.isclose(ours, theirs, rel_tol=1e-5),
            f"Storm has {theirs} for {model.stem}, and swsts {ours}",
        )
        print(f"{model.stem} from {begin}: Storm {theirs:.6f}, swsts {ours:.6f}")

    def solve(n: int) -> Run:
        return swsts("exact", MAJORITY, "--from", start(n), "--until", "silent", "--threads", "1")

    heading("exact time to silence", "states", "Storm, s", "swsts, s", "ratio", "MB")
    theirs, ours = side_by_side(
        lambda: by_storm(MAJORITY, start(300), "silent")[0], lambda: solve(300).seconds
    )
    small, large = solve(300), solve(1000)
    row("n = 300", small.json()["states"], theirs, ours, theirs / ours, "")
    row("n = 1,000", large.json()["states"], "", large.seconds, "", large.megabytes)


if __name__ == "__main__":
    parts = {"exact": exact, "threads": threads, "majority": majority}
    for part in sys.argv[1:] or parts:
        parts[part]()
