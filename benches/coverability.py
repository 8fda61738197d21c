"""`cover` beside `mist --backward`, at ten seconds a net. Needs MIST and SWSTS_CORPUS.

Prints the table, and writes the cactus plot to the file that is named, if any is.
"""

import re
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from timing import SWSTS, heading, known_answers, require, row, run, setting, swsts

LIMIT = 10
STANDARD_SUITE = ["mist/PN", "mist/boundedPN", "medical", "soter", "wahl-kroening"]


@dataclass
class Result:
    folder: str
    # None where there was no verdict in time.
    ours: float | None
    mist: float | None


def path_of(known: dict[str, str]) -> Path:
    return setting("SWSTS_CORPUS") / "nets" / known["file"]


def by_swsts(known: dict[str, str]) -> float | None:
    with tempfile.TemporaryDirectory() as folder:
        certificate = Path(folder, "certificate.json")
        ended = swsts("cover", path_of(known), "--certificate", certificate, limit=LIMIT)
        if not ended.ended:
            return None
        require(known["verdict"] in (ended.json()["verdict"], "unknown"), known["file"])
        verdict = swsts("verify", path_of(known), certificate).json()["verdict"]
        require(verdict == "valid", f"the certificate of {known['file']}")
    return ended.seconds


def mist_verdict(net: Path) -> tuple[str | None, float]:
    ended = run([setting("MIST"), "--backward", net], LIMIT)
    verdict = re.search(r"concludes (safe|unsafe)", ended.output)
    return verdict[1] if verdict else None, ended.seconds


def by_mist(known: dict[str, str]) -> float | None:
    if not known["file"].endswith(".spec"):
        return None
    verdict, seconds = mist_verdict(path_of(known))
    return seconds if verdict else None


def exports_agree() -> None:
    """mist must find in our `.spec` what `cover` finds in the model."""
    questions = [
        ("timer", "L[3]"),
        ("timer", "2 T"),
        ("leader-clock", "L[3], F[0]"),
        ("leader-clock", "2 L[1]"),
        ("runaway", "C"),
    ]
    with tempfile.TemporaryDirectory() as folder:
        model, net = Path(folder, "model.ron"), Path(folder, "net.spec")
        for name, goal in questions:
            model.write_text(run([SWSTS, "example", name]).output)
            net.write_text(run([SWSTS, "export", model, "--goal", goal, "--to", "spec"]).output)
            ours = swsts("cover", model, "--goal", goal).json()["verdict"]
            require(mist_verdict(net)[0] == ours, f"the export of {name} with {goal}")
    print(f"mist agrees on {len(questions)} exported questions")


def summarise(name: str, results: Sequence[Result]) -> None:
    ours = [result.ours for result in results if result.ours is not None]
    mist = sum(result.mist is not None for result in results)
    row(
        name,
        len(results),
        mist,
        len(ours),
        sum(seconds < 0.1 for seconds in ours),
        max(ours, default=""),
    )


def draw_cactus(results: Sequence[Result], path: str) -> None:
    from matplotlib import pyplot

    pyplot.rcParams["svg.fonttype"] = "none"
    _, axes = pyplot.subplots(figsize=(6, 3.4), layout="constrained")
    for name, times in ("swsts", [r.ours for r in results]), ("mist", [r.mist for r in results]):
        decided = sorted(seconds for seconds in times if seconds is not None)
        axes.semilogy(range(1, len(decided) + 1), decided, label=name)
    axes.set(
        xlabel=f"nets decided, of {len(results)}", ylabel="seconds for each", ylim=(None, LIMIT)
    )
    axes.legend()
    pyplot.savefig(path, metadata={"Creator": None, "Date": None})


def main() -> None:
    exports_agree()
    nets = known_answers("verdicts.tsv")
    ours = [by_swsts(known) for known in nets]
    # mist uses one core where swsts uses two, so two of it run at a time.
    with ThreadPoolExecutor(2) as pool:
        mist = list(pool.map(by_mist, nets))
    results = [
        Result(str(Path(known["file"]).parent), *times)
        for known, *times in zip(nets, ours, mist, strict=True)
    ]
    standard = [result for result in results if result.folder in STANDARD_SUITE]
    heading("nets", "files", "mist decides", "swsts decides", "in under 0.1 s", "slowest, s")
    for folder in STANDARD_SUITE:
        summarise(folder, [result for result in results if result.folder == folder])
    summarise("**the standard suite**", standard)
    for folder in sorted({result.folder for result in results} - set(STANDARD_SUITE)):
        summarise(folder, [result for result in results if result.folder == folder])
    for path in sys.argv[1:]:
        draw_cactus(standard, path)


if __name__ == "__main__":
    main()
