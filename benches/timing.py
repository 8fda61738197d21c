"""What the benchmarks share: timing whole processes, and printing tables."""

import csv
import json
import os
import resource
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SWSTS = os.environ.get("SWSTS", str(ROOT / "target/release/swsts"))

# A search that does not end can fill the machine's memory well before its time limit.
MEMORY_LIMIT = 6 << 30

Command = Sequence[str | Path]


@dataclass
class Run:
    seconds: float
    # At least what this script held when it started the process.
    megabytes: float
    output: str
    # False if it was killed at its time limit, or crashed.
    ended: bool

    def json(self) -> dict[str, Any]:
        return dict(json.loads(self.output))


def run(command: Command, limit: float | None = None) -> Run:
    """Runs one process to its end, or for `limit` seconds."""
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        resource.prlimit(process.pid, resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT))
        killer = threading.Timer(limit or 0, process.kill)
        if limit:
            killer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        killer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        text = output.read().decode(errors="replace")
    return Run(seconds, usage.ru_maxrss / 1024, text, process.returncode >= 0)


def swsts(*arguments: str | Path, limit: float | None = None) -> Run:
    return run([SWSTS, *arguments, "--json"], limit)


def side_by_side(
    peer: Callable[[], float], ours: Callable[[], float], rounds: int = 3
) -> tuple[float, float]:
    """The median seconds of each. They take turns, so that a busy machine slows both."""
    times: tuple[list[float], list[float]] = ([], [])
    for _ in range(rounds):
        times[0].append(peer())
        times[1].extend(ours() for _ in range(3))
    return statistics.median(times[0]), statistics.median(times[1])


def setting(name: str) -> Path:
    if name not in os.environ:
        raise SystemExit(f"set {name}; docs/performance.md says to what")
    return Path(os.environ[name])


def known_answers(name: str) -> list[dict[str, str]]:
    with (setting("SWSTS_CORPUS") / "nets" / name).open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def require(holds: bool, complaint: str) -> None:
    """A time counts only for a right answer."""
    if not holds:
        raise SystemExit(f"wrong result: {complaint}")


def heading(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: str | float) -> None:
    def spell(cell: str | float) -> str:
        if isinstance(cell, str):
            return cell
        return f"{cell:,.0f}" if isinstance(cell, int) or cell >= 100 else f"{cell:.3g}"

    print("|", " | ".join(map(spell, cells)), "|", flush=True)
