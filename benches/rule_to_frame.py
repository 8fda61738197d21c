"""From a rule function to a DataFrame, beside ppsim.

`averaging` has 1,501 states, and the sizes are for the leader election of ppsim's README. Times are
on one thread, without imports, and are those of the processor unless they are said to be the clock's.
"""

import importlib
import json
import math
import re
import resource
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import pandas
from timing import heading, require, row, run, setting

# Each size with its units of parallel time and its rounds. ppsim takes minutes at the larger.
WORK = {"1e6": (10**6, 60, 3), "1e8": (10**8, 10, 1)}

LARGEST_VALUE, AGENTS, UNITS = 1500, 100_000, 5


def read_protocol() -> dict[str, Any]:
    """Only the definitions are run, so that the protocol stays as its authors wrote it."""
    names: dict[str, Any] = {"__name__": __name__}
    readme = setting("PPSIM_README").read_text(encoding="utf-8")
    for block in re.findall(r"```python\n(.*?)```", readme, re.DOTALL):
        if re.search(r"^(class Agent|def leader_election|def transition)\b", block, re.MULTILINE):
            exec(block, names)  # noqa: S102
    return names


def parameters(n: int) -> dict[str, Any]:
    return {"loglogn": int(math.log2(math.log2(n))), "Ulogn": 2 * int(math.log2(n))}


def by_ppsim(protocol: dict[str, Any], n: int, units: int) -> pandas.DataFrame:
    import ppsim

    start = {protocol["Agent"](): n}
    simulation = ppsim.Simulation(start, protocol["transition"], **parameters(n))
    simulation.run(units, timer=False)
    return pandas.DataFrame(simulation.history)


def by_swsts(protocol: dict[str, Any], n: int, units: int) -> pandas.DataFrame:
    import swsts

    start = {protocol["Agent"](): n}
    model = swsts.from_rule(protocol["transition"], start, progress=False, **parameters(n))
    result = swsts.simulate(model, parallel_time=units, samples=units, threads=1, progress=False)
    return result.history


def timed(
    work: Callable[..., pandas.DataFrame], *arguments: object
) -> tuple[float, pandas.DataFrame]:
    started = time.process_time()
    history = work(*arguments)
    return time.process_time() - started, history


def compare(protocol: dict[str, Any], n: int, units: int, rounds: int) -> None:
    theirs: list[tuple[float, pandas.DataFrame]] = []
    ours: list[tuple[float, pandas.DataFrame]] = []
    for _ in range(rounds):
        theirs.append(timed(by_ppsim, protocol, n, units))
        ours.extend(timed(by_swsts, protocol, n, units) for _ in range(3))
    their_history, history = theirs[0][1], ours[0][1]
    require(their_history.shape == history.shape, "the histories differ in shape")
    # Before few agents decide its course, a run is close to its mean.
    distance = abs(their_history.to_numpy(float)[8] - history.to_numpy(float)[8]).sum() / n
    require(distance < 20 / math.sqrt(n), f"the counts at time 8 differ by {distance} n")
    peer, own = (statistics.median(seconds for seconds, _ in runs) for runs in (theirs, ours))
    row(f"n = {n:.0e}", history.shape[1], peer, own, peer / own)


def average(a: int, b: int) -> tuple[int, int]:
    return (a + b) // 2, (a + b + 1) // 2


def averaging_by(tool: str) -> None:
    """Prints what it has taken after each stage. Memory is the peak of this process, with imports."""
    package = importlib.import_module(tool)
    start = {0: AGENTS // 2, LARGEST_VALUE: AGENTS // 2}
    processor, clock, stages = time.process_time(), time.perf_counter(), []

    def end_stage() -> None:
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        stages.append([time.process_time() - processor, time.perf_counter() - clock, megabytes])

    if tool == "ppsim":
        simulation = package.Simulation(start, average)
        end_stage()
        simulation.run(UNITS, timer=False)
        history = simulation.history
    else:
        model = package.from_rule(average, start, progress=False)
        end_stage()
        options = {"parallel_time": UNITS, "samples": UNITS, "threads": 1, "progress": False}
        history = package.simulate(model, **options).history
    end_stage()
    last = {int(value): int(count) for value, count in history.iloc[-1].items()}
    variance = sum(count * (value - LARGEST_VALUE / 2) ** 2 for value, count in last.items())
    print(json.dumps({"stages": stages, "states": len(last), "variance": variance / AGENTS}))


def compare_averaging(rounds: int = 3) -> None:
    taken: dict[str, list[list[list[float]]]] = {"ppsim": [], "swsts": []}
    for _ in range(rounds):
        for tool, stages in taken.items():
            result = run([sys.executable, __file__, "--averaging-by", tool]).json()
            require(result["states"] == LARGEST_VALUE + 1, f"{tool} has other states")
            # The variance falls by a factor of e in each unit of parallel time.
            share = result["variance"] / (LARGEST_VALUE / 2) ** 2 * math.exp(UNITS)
            require(0.8 < share < 1.25, f"{tool} has {share} times the expected variance")
            stages.append(result["stages"])
    heading("averaging, 1,501 states", "measure", "ppsim", "swsts", "ratio")
    for stage, name in enumerate(["the model", f"and {UNITS} units at n = {AGENTS:,}"]):
        for at, measure in enumerate(["processor, s", "clock, s", "peak, MB"]):
            peer, own = (
                statistics.median(one[stage][at] for one in runs) for runs in taken.values()
            )
            row(name, measure, peer, own, peer / own)


def main(asked: list[str]) -> None:
    if "averaging" in asked:
        compare_averaging()
    if sizes := [size for size in asked if size != "averaging"]:
        for tool in "ppsim", "swsts":
            importlib.import_module(tool)
        heading("leader election", "states", "ppsim, s", "swsts, s", "ratio")
        for size in sizes:
            compare(read_protocol(), *WORK[size])


if __name__ == "__main__":
    if sys.argv[1:2] == ["--averaging-by"]:
        averaging_by(sys.argv[2])
    else:
        main(sys.argv[1:] or ["averaging", *WORK])
