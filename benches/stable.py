"""Stable claims beside pp-time-analysis, on the protocols of its own checkout."""

import json
import os
import statistics
import sys
import tempfile
from pathlib import Path

from timing import heading, require, row, run, setting, side_by_side, swsts

# The peer's protocol, and its arguments.
PROTOCOLS: list[tuple[str, list[object]]] = [
    ("flock", [10]),
    ("flock_alternative", [5]),
    ("flock_log", [63]),
    ("modulo", [[1, 2, 3], 0, 4]),
]

# Prints the peer's protocol, so that both tools get the same one.
DESCRIBE = """
import json, runpy, sys
sys.path.insert(0, sys.argv[1] + "/src")
p = runpy.run_path(sys.argv[2])["generate"](*json.loads(sys.argv[3]))
print(json.dumps({
    "states": [str(q) for q in p.states],
    "rules": [[[str(q) for q in side] for side in (t.pre, t.post)] for t in p.transitions],
    "inputs": sorted(str(q) for q in p.initial_states),
    "yes": [str(q) for q in p.states if p.output(q)],
}))
"""


def model(description: str, name: str, arguments: list[object]) -> str:
    """With the two claims: everyone says yes just if the predicate holds."""
    protocol = json.loads(description)
    inputs = protocol["inputs"]
    if name == "modulo":
        total = " + ".join(f"{state} * #q{state}" for state in inputs)
        predicate = f"({total}) % {arguments[2]} == {arguments[1]}"
    else:
        predicate = f"#q1 >= {arguments[0]}"
    rules = {
        f"q{min(pre)}, q{max(pre)}": f"q{post[0]}, q{post[-1]}" for pre, post in protocol["rules"]
    }
    yes = " + ".join(f"#q{state}" for state in protocol["yes"])
    return f"""Model(version: 1, scheduler: Population, symmetric: true,
        states: {json.dumps([f"q{state}" for state in protocol["states"]])},
        rules: {json.dumps([f"{left} -> {right}" for left, right in rules.items()])},
        initial: "{", ".join(f"q{state}*" for state in inputs)}",
        stable: {{
            "yes": (when: "{predicate}", then: "{yes} == n"),
            "no": (when: "not ({predicate})", then: "{yes} == 0"),
        }})"""


def compare(checkout: Path, name: str, arguments: list[object], file: Path) -> float:
    python = os.environ.get("PEER_PYTHON", sys.executable)
    protocol = [str(checkout / f"protocols/{name}.py"), json.dumps(arguments)]
    description = run([python, "-c", DESCRIBE, checkout, *protocol]).output
    file.write_text(model(description, name, arguments))

    def peer() -> float:
        result = run([python, checkout / "src/main.py", *protocol, "-o"])
        require("elapsed" in result.output, f"the peer failed on {name}")
        return float(result.json()["elapsed"]["tree"])

    def ours() -> float:
        result = swsts("prove", file, "--stable", "--threads", "1")
        require(result.json()["verdict"] == "proved", name)
        return result.seconds

    theirs, own = side_by_side(peer, ours)
    upper = swsts("prove", file, "--stable").json()["time"]["upper"]
    bound = f"n^{upper['power']}" + " log n" * upper["logs"]
    row(f"{name} {arguments[-1]}", bound, theirs, own, theirs / own)
    return theirs / own


def main() -> None:
    heading("protocol", "our bound", "peer, s", "swsts, s", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        file, checkout = Path(folder) / "model.ron", setting("PP_TIME_ANALYSIS")
        ratios = [compare(checkout, *protocol, file) for protocol in PROTOCOLS]
    row("geometric mean", "", "", "", statistics.geometric_mean(ratios))


if __name__ == "__main__":
    main()
