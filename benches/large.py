"""Questions whose basis is huge, the largest nets, and growth with the states.

`nets` needs BUG_TRACKING.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from timing import ROOT, heading, require, row, setting, swsts

CHAIN = """Model(version: 1, scheduler: Population, {oracle} params: {{"m": 1}},
    states: ["S[0..m]", "T"], rules: ["S[i], T -> S[i + 1], T if i < m - 1"],
    initial: "S[0] {link} T+", targets: {{"end": ["S[m - 1]"]}})"""


def bases() -> None:
    heading("question", "answer", "s", "MB")
    ended = swsts("analyze", ROOT / "models/tower.ron", "--set", "c=30", "--summary")
    found = ended.json()["targets"][0]
    require(found["complete"] and found["depth"] == 30 * 29 // 2, "the tower")
    answer = f"ℓ = {found['depth']}, basis {found['basis_size']:,}"
    row("`analyze` the tower, c = 30", answer, ended.seconds, ended.megabytes)

    birds = ["--set", "c=100", "--initial", "99 Q[1], Q[0]*"]
    ended = swsts("cover", ROOT / "models/flock-tower.ron", *birds)
    require(ended.json()["verdict"] == "safe", "the flock")
    row("`cover` flock-tower, c = 100, 99 ill birds", "safe", ended.seconds, ended.megabytes)

    ended = swsts("clock", ROOT / "models/leader-clock.ron", "--set", "m=60")
    require(ended.json()["fastest_round"] == 60, "the clock")
    row("`clock` leader-clock, m = 60", "fastest round 60", ended.seconds, ended.megabytes)


def nets() -> None:
    heading("nets", "median, s", "slowest, s", "slowest `verify`, s")
    times, checks = [], []
    with tempfile.TemporaryDirectory() as folder:
        certificate = Path(folder, "certificate.json")
        for net in sorted(setting("BUG_TRACKING").glob("*.tts")):
            ended = swsts("cover", net, "--certificate", certificate)
            expected = "unsafe" if "buggy" in net.name else "safe"
            checked = swsts("verify", net, certificate)
            verdicts = [ended.json()["verdict"], checked.json()["verdict"]]
            require(verdicts == [expected, "valid"], net.name)
            times.append(ended.seconds)
            checks.append(checked.seconds)
    row(len(times), statistics.median(times), max(times), max(checks))


def chain_times(folder: Path, states: int) -> dict[str, float]:
    plain, ordered, certificate = folder / "plain.ron", folder / "ordered.ron", folder / "c.json"
    plain.write_text(CHAIN.format(oracle="", link=","))
    ordered.write_text(CHAIN.format(oracle="oracle: Order,", link="<"))

    def seconds(*arguments: str | Path) -> float:
        runs = [swsts(*arguments, "--set", f"m={states}") for _ in range(3)]
        require(runs[0].json().get("verdict") in (None, "valid", "proved"), str(arguments))
        return statistics.median(ended.seconds for ended in runs)

    return {
        "`prove --always`": seconds("prove", plain, "--always", "--certificate", certificate),
        "`verify` of that": seconds("verify", plain, certificate),
        "`analyze` under `Order`": seconds("analyze", ordered, "--certificate", certificate),
        "`verify` under `Order`": seconds("verify", ordered, certificate),
    }


def states() -> None:
    heading("job", "1,000 states, s", "10,000 states, s", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        small, large = (chain_times(Path(folder), count) for count in (1000, 10_000))
    for job, seconds in small.items():
        row(job, seconds, large[job], large[job] / seconds)


if __name__ == "__main__":
    parts = {"bases": bases, "nets": nets, "states": states}
    for part in sys.argv[1:] or parts:
        parts[part]()
