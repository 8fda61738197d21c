"""From a rule function to a DataFrame, beside ppsim, on the leader election of ppsim's README.

Times are those of the processor, on one thread, without imports.
"""

import math
import re
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import pandas
import ppsim
import swsts
from timing import heading, require, row, setting

# Each size with its units of parallel time and its rounds. ppsim takes minutes at the larger.
WORK = {"1e6": (10**6, 60, 3), "1e8": (10**8, 10, 1)}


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
    start = {protocol["Agent"](): n}
    simulation = ppsim.Simulation(start, protocol["transition"], **parameters(n))
    simulation.run(units, timer=False)
    return pandas.DataFrame(simulation.history)


def by_swsts(protocol: dict[str, Any], n: int, units: int) -> pandas.DataFrame:
    start = {protocol["Agent"](): n}
    model = swsts.from_rule(protocol["transition"], start, progress=False, **parameters(n))
    run = swsts.simulate(model, parallel_time=units, samples=units, threads=1, progress=False)
    return run.history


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


if __name__ == "__main__":
    heading("leader election", "states", "ppsim, s", "swsts, s", "ratio")
    for size in sys.argv[1:] or WORK:
        compare(read_protocol(), *WORK[size])
