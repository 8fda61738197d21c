"""What all tests share."""

import os
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

from protocols import ROOT

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def scratch(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.fixture
def program() -> Callable[..., str]:
    """Runs the program that `cargo test` builds, and gives what it prints."""
    path = Path(os.environ.get("SWSTS", ROOT / "target/debug/swsts"))
    if not path.exists() and "SWSTS_FULL" not in os.environ:
        pytest.skip("the program is not built")

    def run(*arguments: object) -> str:
        ended = subprocess.run([path, *map(str, arguments)], capture_output=True, check=False)
        assert ended.returncode in (0, 1), ended.stderr
        return ended.stdout.decode()

    return run
