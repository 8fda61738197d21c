"""How time and memory grow with the basis under each order."""

import math
import sys
import tempfile
from pathlib import Path

from timing import heading, row, swsts

SIZES = [1_000, 10_000, 100_000]
PAIRS = '"X[i], X[i] -> _, X[i + 1] if i < c"'
TRIPLES = '"X[i], X[i], X[i] -> _, X[i + 1], _ if i < c"'

# The tower under each order: its basis has every arrangement of every way to reach the top.
TOWERS = {
    "dickson": ("Population", PAIRS),
    "higman": ("Population, oracle: Order", PAIRS),
    "quasi-order": ("Population, oracle: QuasiOrder", PAIRS),
    "equality": ("Population, oracle: Equality", PAIRS),
    "tree": ("Population, oracle: Ancestry", PAIRS),
    "paths": ("Between(Paths)", TRIPLES),
}


def grow(order: str, model: Path) -> None:
    """Reports the first basis that is as large as each size."""
    # One more layer of trees is seventy times as large, so their tower grows taller instead.
    stages = [(c, 3) for c in range(5, 99)] if order == "tree" else [(20, d) for d in range(99)]
    reached: list[tuple[int, float]] = []
    for c, depth in stages:
        ended = swsts("analyze", model, "--summary", "--set", f"c={c}", "--max-depth", str(depth))
        size = ended.json()["targets"][0]["basis_size"]
        if size >= SIZES[len(reached)]:
            growth: list[str | float] = [
                math.log(ended.seconds / took) / math.log(size / had) for had, took in reached[-1:]
            ]
            row(order, depth, size, ended.seconds, ended.megabytes, *(growth or [""]))
            reached.append((size, ended.seconds))
        if size >= SIZES[-1]:
            return


def main() -> None:
    heading("order", "layers", "basis", "s", "MB", "exponent of the time")
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "tower.ron")
        for order in sys.argv[1:] or TOWERS:
            scheduler, rule = TOWERS[order]
            model.write_text(
                f'Model(version: 1, scheduler: {scheduler}, params: {{"c": 20}}, states: ["X[1..=c]"], '
                f'rules: [{rule}], targets: {{"top": ["X[c]"]}})'
            )
            grow(order, model)


if __name__ == "__main__":
    main()
