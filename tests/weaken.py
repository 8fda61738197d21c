"""Weakens each proof rule once, and shows that a unit test then fails.

Usage: python3 tests/weaken.py [TEXT], where TEXT picks the weakenings whose line has it.
With `--list` in its place, they are printed and not tried.

A weakening is a `require!` left out, or a line of `weakenings.txt`. All are compiled into one copy
of the sources, where an environment variable switches one on.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CRATES = ["swsts-kernel", "swsts-verify"]
PATIENCE_SECONDS = 20

SWITCH = """
pub fn is_lax(number: usize) -> bool {
    static LAX: std::sync::LazyLock<Option<usize>> =
        std::sync::LazyLock::new(|| std::env::var("WEAKENING").ok()?.parse().ok());
    *LAX == Some(number)
}
"""

PREPARATIONS = [
    ("swsts-kernel/src/lib.rs", "mod sum;", "mod sum; extern crate self as swsts_kernel;" + SWITCH),
    ("swsts-verify/src/failure.rs", "($holds:expr,", "($number:literal, $holds:expr,"),
    ("swsts-verify/src/failure.rs", "if !$holds", "if !$holds && !swsts_kernel::is_lax($number)"),
    # It is no catch if a proof is just rejected for another reason, or a true one is.
    ("swsts-verify/src/tests/support.rs", "reason.contains(expected)", "true"),
    ("swsts-verify/src/tests/support.rs", "assert_eq!(checked, Ok(()));", ""),
]


@dataclass
class Weakening:
    file: str
    name: str
    # The text to put in at each offset of the file, with `{}` for the weakening's number.
    insertions: list[tuple[int, str]]


def source(file: str) -> str:
    return (ROOT / "crates" / file).read_text(encoding="utf-8")


def requirements() -> Iterator[Weakening]:
    for path in sorted((ROOT / "crates/swsts-verify/src").rglob("*.rs")):
        file = path.relative_to(ROOT / "crates").as_posix()
        for site in re.finditer(r'\brequire!\((?=[^"]*("[^"]*"))', source(file)):
            yield Weakening(file, f"no {site[1]}", [(site.end(), "{}, ")])


def replacement(file: str, line: str) -> Weakening:
    """Spaces and line breaks do not matter, so that the table survives formatting."""
    place, lax = line.split(" ==> ")
    parts = (r"\s*".join(map(re.escape, "".join(part.split()))) for part in re.split("[«»]", place))
    found = list(re.finditer(r"{}\s*({})\s*{}".format(*parts), source(file)))
    if len(found) != 1:
        sys.exit(f"{file} has {len(found)} places for: {line}")
    start, end = found[0].span(1)
    before = f"(if swsts_kernel::is_lax({{}}) {{ {lax} }} else {{ "
    return Weakening(file, line, [(start, before), (end, " })")])


def replacements() -> Iterator[Weakening]:
    file = ""
    for line in (ROOT / "tests/weakenings.txt").read_text(encoding="utf-8").splitlines():
        if heading := re.fullmatch(r"\[(\S+\.rs)\]", line):
            file = heading[1]
        elif line and not line.startswith("#"):
            yield replacement(file, line)


def write_copy(copy: Path, weakenings: list[Weakening]) -> None:
    shutil.copytree(ROOT / "crates", copy / "crates", ignore=shutil.ignore_patterns("target"))
    shutil.copy(ROOT / "Cargo.lock", copy)
    shutil.copy(ROOT / "Cargo.toml", copy)
    insertions = defaultdict(list)
    for number, weakening in enumerate(weakenings):
        for offset, text in weakening.insertions:
            # Of two that start together, the longer one goes around the other.
            order = (offset, -weakening.insertions[-1][0])
            insertions[weakening.file].append((order, text.replace("{}", str(number), 1)))
    for file, all_of_file in insertions.items():
        text = source(file)
        for (offset, _), inserted in sorted(all_of_file, reverse=True):
            text = text[:offset] + inserted + text[offset:]
        (copy / "crates" / file).write_text(text, encoding="utf-8")
    for file, old, new in PREPARATIONS:
        path = copy / "crates" / file
        text = path.read_text(encoding="utf-8")
        if text.count(old) != 1:
            sys.exit(f"{file} has {text.count(old)} places for: {old}")
        path.write_text(text.replace(old, new), encoding="utf-8")


def build(copy: Path) -> list[str]:
    """Returns the test programs."""
    command = ["cargo", "test", "--lib", "--no-run", "--message-format=json-render-diagnostics"]
    command += [f"--package={crate}" for crate in CRATES]
    settings = {"CARGO_PROFILE_DEV_OPT_LEVEL": "0", "RUSTFLAGS": "--cap-lints=allow"}
    built = subprocess.run(
        command, cwd=copy, env=os.environ | settings, stdout=subprocess.PIPE, check=False
    )
    if built.returncode != 0:
        sys.exit("the weakened copy does not build")
    messages = map(json.loads, built.stdout.splitlines())
    return sorted(own["executable"] for own in messages if own.get("executable"))


def first_failure(programs: list[str], weakening: str) -> str | None:
    """A run that hangs or crashes has caught nothing."""
    settings = {"WEAKENING": weakening, "RUST_TEST_THREADS": "1", "RUST_BACKTRACE": "0"}
    # Without the limit on their depth, stages take a large stack.
    settings["RUST_MIN_STACK"] = str(1 << 26)
    for program in programs:
        with subprocess.Popen(
            [program], env=os.environ | settings, stdout=subprocess.PIPE, text=True
        ) as run:
            deadline = threading.Timer(PATIENCE_SECONDS, run.kill)
            deadline.start()
            failed = (line.split()[1] for line in run.stdout or [] if line.endswith("FAILED\n"))
            test = next(failed, None)
            deadline.cancel()
            run.kill()
        if test:
            return test
    return None


def main() -> int:
    wanted = sys.argv[1] if len(sys.argv) > 1 else ""
    weakenings = sorted([*requirements(), *replacements()], key=lambda own: own.file)
    if wanted == "--list":
        print(*(f"{own.file}: {own.name}" for own in weakenings), sep="\n")
        return 0
    tried = caught = 0
    with tempfile.TemporaryDirectory() as folder:
        write_copy(Path(folder), weakenings)
        programs = build(Path(folder))
        if test := first_failure(programs, "none"):
            sys.exit(f"{test} fails with nothing weakened")
        for number, weakening in enumerate(weakenings):
            line = f"{weakening.file}: {weakening.name}"
            if wanted in line:
                test = first_failure(programs, str(number))
                print(f"caught    {line}  [{test}]" if test else f"SURVIVED  {line}", flush=True)
                tried, caught = tried + 1, caught + bool(test)
    print(f"{tried} weakenings, {caught} caught")
    return 0 if 0 < caught == tried else 1


if __name__ == "__main__":
    sys.exit(main())
