"""Batches beside batss and ppsim, and the growth of synchronous rounds, in CPU time on one thread.

swsts is timed as a whole process, and the peers without their start-up.
"""

import json
import math
import resource
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial, reduce
from operator import add
from pathlib import Path
from typing import Any

from timing import heading, require, row, side_by_side, swsts


@dataclass
class Network:
    name: str
    # Each species is a letter, and starts with an equal share of the n molecules.
    species: str
    # Reactants, products, and the rate in a volume of n.
    reactions: list[tuple[str, str, float]]
    time: float


NETWORKS = [
    Network("Lotka-Volterra", "RF", [("R", "RR", 1), ("RF", "FF", 1), ("F", "", 1)], 5),
    Network(
        "Willamowski-Rössler",
        "XYZ",
        [
            ("X", "XX", 30),
            ("XX", "X", 0.5),
            ("XY", "YY", 1),
            ("Y", "", 10),
            ("XZ", "", 1),
            ("Z", "ZZ", 16.5),
            ("ZZ", "Z", 0.5),
        ],
        0.2,
    ),
]


@contextmanager
def model_file(scheduler: str, states: list[str], rules: list[str]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.ron"
        fields = f"states: {json.dumps(states)}, rules: {json.dumps(rules)}"
        path.write_text(f"Model(version: 1, scheduler: {scheduler}, {fields})")
        yield path


def simulate(model: Path, *options: str) -> tuple[float, dict[str, Any]]:
    """The CPU seconds of one run, and its answer."""

    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    ended = swsts("simulate", model, *options, "--threads", "1")
    return used() - before, ended.json()


def by_batss(network: Network, n: int, final: dict[str, float]) -> float:
    import batss

    species = dict(zip(network.species, batss.species(" ".join(network.species)), strict=True))

    sides: dict[str, Any] = {"": None}
    for left, right, _ in network.reactions:
        sides |= {side: reduce(add, (species[s] for s in side)) for side in (left, right) if side}
    rules = [(sides[left] >> sides[right]).k(rate) for left, right, rate in network.reactions]
    start = dict.fromkeys(species.values(), n // len(species))
    started = time.process_time()
    simulation = batss.Simulation(start, rules, volume=n, simulator_method="crn")
    simulation.run(network.time, network.time, timer=False)
    seconds = time.process_time() - started
    final.update({name: simulation.config_dict[one] for name, one in species.items()})
    return seconds


def by_swsts(network: Network, n: int, final: dict[str, float]) -> float:
    def side(letters: str) -> str:
        return " + ".join(f"{count} {name}" for name, count in Counter(letters).items()) or "0"

    rules = [
        f"{side(left)} -> {side(right)} @ {rate} / {n ** (len(left) - 1)}"
        for left, right, rate in network.reactions
    ]
    start = ", ".join(f"{n // len(network.species)} {name}" for name in network.species)
    with model_file("Reactions", list(network.species), rules) as model:
        seconds, answer = simulate(model, "--from", start, "--time", str(network.time))
    for name, count in final.items():
        is_near = math.isclose(answer["final"][name], count, rel_tol=50 / math.sqrt(n))
        require(is_near, f"batss and swsts differ on {name} in {network.name}")
    return seconds


def reactions() -> None:
    heading("network", "n", "batss, s", "swsts, s", "ratio")
    for network in NETWORKS:
        for n in (10**6, 10**8):
            final: dict[str, float] = {}
            theirs, ours = side_by_side(
                partial(by_batss, network, n, final), partial(by_swsts, network, n, final)
            )
            row(f"{network.name} to time {network.time}", f"{n:.0e}", theirs, ours, theirs / ours)


def averaging(n: int, parallel_time: float, loads: int = 200) -> tuple[float, float]:
    """Agents average their loads, which are spread evenly at the start, so all states are in use."""
    import ppsim

    def require_spread(counts: list[float]) -> None:
        # Each unit of parallel time divides the variance by e.
        variance = sum(count * (load - (loads - 1) / 2) ** 2 for load, count in enumerate(counts))
        expected = n * loads**2 / 12 * math.exp(-parallel_time)
        require(math.isclose(variance, expected, rel_tol=0.02), "the loads have another spread")

    def theirs() -> float:
        start = dict.fromkeys(range(loads), n // loads)
        rule: Any = {(a, b): ((a + b) // 2, (a + b + 1) // 2) for a in start for b in start}
        simulation = ppsim.Simulation(start, rule)
        started = time.process_time()
        simulation.run(parallel_time, parallel_time, timer=False)
        seconds = time.process_time() - started
        require_spread([simulation.config_dict.get(load, 0) for load in range(loads)])
        return seconds

    def ours() -> float:
        rules = ["L[i], L[j] -> L[(i + j) / 2], L[(i + j + 1) / 2]"]
        start = ", ".join(f"{n // loads} L[{load}]" for load in range(loads))
        with model_file("Population", [f"L[0..{loads}]"], rules) as model:
            seconds, answer = simulate(
                model, "--from", start, "--parallel-time", str(parallel_time)
            )
        require_spread([answer["final"].get(f"L[{load}]", 0) for load in range(loads)])
        return seconds

    return side_by_side(theirs, ours, rounds=1)


def populations() -> None:
    heading("averaging 200 loads", "ppsim, s", "swsts, s", "ratio")
    for n, parallel_time in ((10**6, 2), (10**8, 0.2)):
        theirs, ours = averaging(n, parallel_time)
        row(f"n = {n:.0e}, to parallel time {parallel_time}", theirs, ours, theirs / ours)


CHAINS = {
    "Matching": "S[i], T -> S[i+1], T if i < {last}",
    "Gossip": "S[i], T -> S[i+1] if i < {last}",
    "Shuffle(2)": "S[i], T, T -> S[i+1] if i < {last}",
    "Push": "S[i] -> S[i+1] if i < {last} and #T >= 1",
}


def chain(scheduler: str, states: int, is_full: bool) -> float:
    """One agent walks the whole chain, or all its states are occupied for 100 rounds."""
    if is_full:
        start = ", ".join(f"1000 S[{i}]" for i in range(states)) + f", {1000 * states} T"
        options = ["--from", start, "--steps", "100"]
    else:
        options = ["--from", "S[0], 9 T", "--until", "silent", "--runs", "20"]
    rule = CHAINS[scheduler].format(last=states - 1)
    with model_file(scheduler, [f"S[0..{states}]", "T"], [rule]) as model:
        seconds, answer = simulate(model, *options)
    require(answer["final"][f"S[{states - 1}]"] >= (2000 if is_full else 1), "the chain is stuck")
    return seconds


def rounds() -> None:
    heading("chain", "occupied", "800 states, s", "8,000 states, s", "ratio")
    for scheduler in CHAINS:
        for is_full in (False, True):
            large, small = side_by_side(
                partial(chain, scheduler, 8000, is_full), partial(chain, scheduler, 800, is_full)
            )
            row(scheduler, "all" if is_full else "two", small, large, large / small)


if __name__ == "__main__":
    parts = {"reactions": reactions, "populations": populations, "rounds": rounds}
    for part in sys.argv[1:] or parts:
        parts[part]()
