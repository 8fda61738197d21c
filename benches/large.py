"""Questions whose basis is huge, the largest nets, and growth with the states.

`nets` needs BUG_TRACKING.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from timing import ROOT, heading, require, row, setting, swsts

CHAIN = """Model(version: 1, scheduler: {scheduler}, params: {{"m": 1}},
    states: ["S[0..m]", "T", "D"], rules: [{rules}],
    initial: "S[0] {link} T+", targets: {{"end": ["S[m - 1]"]}})"""
MEET, OBSERVE = '"S[i], T -> S[i + 1], T if i < m - 1"', '"S[i], T -> S[i + 1] if i < m - 1"'
# For each, the scheduler and oracle, the rules, and what joins the start.
CHAINS = {
    "`Population`": ("Population", MEET, ","),
    "the same, where a proof needs a cut": ("Population", MEET + ', "S[i], S[i] -> D, D"', ","),
    "`Order`": ("Population, oracle: Order", MEET, "<"),
    "`Gossip`": ("Gossip", OBSERVE, ","),
    "`Matching`": ("Matching", MEET, ","),
    "`Push`": ("Push", '"S[i] -> S[i + 1] if #T >= 1 and i < m - 1"', ","),
}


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


def chain_times(chain: Path, states: int) -> list[float]:
    def seconds(*arguments: str | Path) -> float:
        runs = [swsts(*arguments, "--set", f"m={states}") for _ in range(3)]
        require(runs[0].json().get("verdict") in (None, "valid", "proved"), str(arguments))
        return statistics.median(ended.seconds for ended in runs)

    certificate = chain.with_suffix(".json")
    return [
        seconds("analyze", chain, "--summary"),
        seconds("prove", chain, "--always", "--certificate", certificate),
        seconds("verify", chain, certificate),
    ]


def states() -> None:
    heading("chain", "`analyze`", "`prove --always`", "`verify`")
    with tempfile.TemporaryDirectory() as folder:
        chain = Path(folder, "chain.ron")
        for name, (scheduler, rules, link) in CHAINS.items():
            chain.write_text(CHAIN.format(scheduler=scheduler, rules=rules, link=link))
            times = zip(chain_times(chain, 1000), chain_times(chain, 10_000), strict=True)
            row(name, *(f"{large:.2f} s, {large / small:.0f}×" for small, large in times))


if __name__ == "__main__":
    parts = {"bases": bases, "nets": nets, "states": states}
    for part in sys.argv[1:] or parts:
        parts[part]()
