"""Full saturation beside `mist --backward`. Needs MIST and SWSTS_CORPUS."""

import re
import statistics
import sys
import tempfile
from pathlib import Path

from timing import (
    ROOT,
    SWSTS,
    heading,
    known_answers,
    require,
    row,
    run,
    setting,
    side_by_side,
    swsts,
)

SLOW_NETS = ["fms_attic", "manufacturing", "mesh3x2", "pncsasemiliv", "consprod"]
TOWER = ROOT / "models/tower.ron"


def without_a_start(spec: str) -> str:
    """mist stops when it meets an initial marking, and prunes by invariants. This has neither."""
    spec = re.sub(r"#.*", "", spec)
    places = re.split(r"\b(?:vars|rules)\b", spec)[1].split()
    head, target = re.split(r"\binit\b", spec)[0], re.split(r"\b(?:target|invariants)\b", spec)[1]
    return f"{head}init\n{', '.join(f'{place} = 0' for place in places)}\ntarget{target}"


def compare(spec: str, rounds: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        net = Path(folder, "net.spec")
        net.write_text(without_a_start(spec))

        def mist() -> float:
            ended = run([setting("MIST"), "--backward", net])
            require("concludes safe" in ended.output, "mist did not saturate")
            return ended.seconds

        return side_by_side(mist, lambda: swsts("analyze", net, "--summary").seconds, rounds)


def known_nets() -> None:
    heading("net", "ℓ", "basis", "mist, s", "swsts, s", "ratio")
    ratios: dict[str, float] = {}
    for known in known_answers("saturation.tsv"):
        if known["depth"] == "-":
            continue
        net = setting("SWSTS_CORPUS") / "nets" / known["file"]
        found = swsts("analyze", net, "--summary").json()["targets"][0]
        numbers = [found["depth"], found["basis_size"]]
        require(numbers == [int(known["depth"]), int(known["basis_size"])], known["file"])
        if known["mist_seconds"] != "-":
            peer, ours = compare(net.read_text(errors="replace"), rounds=3)
            if peer >= 0.02:
                ratios[net.stem] = peer / ours
                row(net.stem, *numbers, peer, ours, peer / ours)
    for names in SLOW_NETS[:4], SLOW_NETS:
        mean = statistics.geometric_mean(ratios[name] for name in names)
        print(f"Geometric mean on {', '.join(names)}: {mean:.0f}")


def towers() -> None:
    heading("tower", "basis", "mist, s", "swsts, s", "ratio", "MB")
    spec = run([SWSTS, "export", TOWER, "--set", "c=12", "--to", "spec"]).output
    peer, ours = compare(spec, rounds=3)
    small = swsts("analyze", TOWER, "--set", "c=12", "--summary")
    row(
        "c = 12", small.json()["targets"][0]["basis_size"], peer, ours, peer / ours, small.megabytes
    )
    runs = [swsts("analyze", TOWER, "--set", "c=14", "--summary") for _ in range(3)]
    large = sorted(runs, key=lambda ended: ended.seconds)[1]
    row("c = 14", large.json()["targets"][0]["basis_size"], "", large.seconds, "", large.megabytes)
    print(f"c = 14 takes {large.seconds / ours:.1f} times as long as c = 12")


def unanswered_nets() -> None:
    heading("net with no known answer", "ℓ", "basis", "swsts, s", "MB")
    for known in known_answers("saturation.tsv"):
        if known["depth"] == "-":
            net = setting("SWSTS_CORPUS") / "nets" / known["file"]
            ended = swsts("analyze", net, "--summary", "--timeout", "60", "--max-memory", "4G")
            found = ended.json()["targets"][0]
            numbers = (
                [found["depth"], found["basis_size"]]
                if found["complete"]
                else ["", found["reason"]]
            )
            row(known["file"].removesuffix(".spec"), *numbers, ended.seconds, ended.megabytes)


if __name__ == "__main__":
    parts = {"known": known_nets, "towers": towers, "unanswered": unanswered_nets}
    for part in sys.argv[1:] or parts:
        parts[part]()
