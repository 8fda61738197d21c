"""`cover --queries` on one net of each family of the Model Checking Contest.

Usage: python3 benches/contest.py [TEXT], where TEXT picks the nets whose names have it.
"""

import csv
import sys
import tarfile
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from timing import heading, require, row, setting, swsts

# A file has ten seconds in all. The last half second is for writing its certificate.
SECONDS, SEARCH_SECONDS = 10, 9.5
MEGABYTES = 4096
KINDS = ["upward-closed", "bounds", "others"]


@dataclass
class Tally:
    """The counters go by the kind of query."""

    asked: Counter[str] = field(default_factory=Counter)
    ours: Counter[str] = field(default_factory=Counter)
    tapaal: Counter[str] = field(default_factory=Counter)
    unagreed: Counter[str] = field(default_factory=Counter)
    # For each family, the queries that we miss, and those of them that TAPAAL answered.
    missed: defaultdict[str, list[int]] = field(default_factory=lambda: defaultdict(lambda: [0, 0]))
    seconds: list[float] = field(default_factory=list)
    megabytes: float = 0
    slowest_check: float = 0


def answers(net: Path, queries: Path, tally: Tally) -> list[str]:
    """In the sequence of their ids, as the contest writes them. Each has passed `verify`."""
    certificate = net.with_name("certificate.json")
    limits = ["--timeout", str(SEARCH_SECONDS), "--max-memory", f"{MEGABYTES}M"]
    asked = swsts(
        "cover", net, "--queries", queries, "--certificate", certificate, *limits, limit=SECONDS
    )
    tally.seconds.append(asked.seconds)
    tally.megabytes = max(tally.megabytes, asked.megabytes)
    is_within = asked.ended and asked.megabytes <= MEGABYTES
    found = {own["id"]: own["answer"] for own in is_within and asked.json().get("queries") or []}
    certified: list[str] = []
    if any(answer is not None for answer in found.values()):
        checked = swsts("verify", net, certificate, "--queries", queries)
        require(checked.json()["verdict"] == "valid", f"the certificate for {queries}")
        certified = [own["statement"] for own in checked.json()["certified"]]
        tally.slowest_check = max(tally.slowest_check, checked.seconds)
    spelled = []
    for name, answer in sorted(found.items()):
        if answer is None:
            word, claims = "?", []
        elif isinstance(answer, bool):
            word, claims = str(answer)[0], [str(answer).lower()]
        elif answer == "inf":
            word, claims = answer, ["unbounded"]
        else:
            word, claims = str(answer), [f"at least {answer}", f"at most {answer}"]
        require(all(f"`{name}` is {claim}" in certified for claim in claims), f"no proof of {name}")
        spelled.append(word)
    return spelled or ["?"] * 16


def measure(known: dict[str, str], folder: Path, tally: Tally) -> None:
    examination = known["examination"]
    ours = answers(folder / "model.pnml", folder / f"{examination}.xml", tally)
    columns = zip(ours, known["answers"].split(), known["upward"], known["tapaal"], strict=True)
    for answer, agreed, is_upward, by_tapaal in columns:
        require("?" in (answer, agreed) or answer == agreed, f"{known['net']}, {examination}")
        kind = KINDS[1 if examination == "UpperBounds" else 0 if is_upward == "1" else 2]
        tally.asked[kind] += 1
        tally.ours[kind] += answer != "?"
        tally.tapaal[kind] += by_tapaal == "1"
        tally.unagreed[kind] += agreed == "?"
        if answer == "?":
            missed = tally.missed[known["net"].split("-PT-")[0]]
            missed[0] += 1
            missed[1] += by_tapaal == "1"


def main() -> None:
    with (setting("SWSTS_CORPUS") / "contest.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    tally = Tally()
    for net in dict.fromkeys(own["net"] for own in rows if "".join(sys.argv[1:]) in own["net"]):
        with tempfile.TemporaryDirectory() as folder:
            with tarfile.open(setting("CONTEST_INPUTS") / f"{net}.tgz") as archive:
                archive.extractall(folder, filter="data")
            for known in (own for own in rows if own["net"] == net):
                measure(known, Path(folder) / net, tally)

    heading("queries", "asked", "swsts", "TAPAAL in the contest", "no agreed answer")
    for kind in (own for own in KINDS if tally.asked[own]):
        counts = (tally.ours, tally.tapaal, tally.unagreed)
        row(kind, tally.asked[kind], *(f"{own[kind] / tally.asked[kind]:.1%}" for own in counts))
    heading("family", "we miss", "of those, TAPAAL answered")
    for family, (missed, by_tapaal) in sorted(tally.missed.items(), key=lambda own: -own[1][0]):
        row(family, missed, by_tapaal)
    seconds = sorted(tally.seconds)
    heading("files", "median, s", "in under 1 s", "slowest, s", "most MB", "slowest check, s")
    quick = sum(own < 1 for own in seconds)
    median = seconds[len(seconds) // 2]
    row(len(seconds), median, quick, seconds[-1], tally.megabytes, tally.slowest_check)


if __name__ == "__main__":
    main()
