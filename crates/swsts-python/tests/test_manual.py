"""Runs the Python of the README, the manual, the docstrings and the notebook."""

import doctest
import re
import sys
from types import ModuleType

import nbclient
import nbformat
import pytest

import swsts
from protocols import ROOT


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "crates/swsts-python/DESCRIPTION.md"]
)
def test_a_page_works(page: str, monkeypatch: pytest.MonkeyPatch) -> None:
    """A `python` block is run, and a `pycon` block must print what it shows."""
    blocks = re.findall(r"```(python|pycon)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert blocks
    module = ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", module)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for kind, block in blocks:
        if kind == "python":
            exec(block, vars(module))  # noqa: S102
        else:
            test = doctest.DocTestParser().get_doctest(block, {}, page, page, 0)
            test.globs = vars(module)
            assert runner.run(test, clear_globs=False).failed == 0


def test_the_package_s_example_works() -> None:
    failed, tried = doctest.testmod(swsts)
    assert tried and not failed


def test_the_notebook_says_what_it_shows() -> None:
    def printed(notebook: nbformat.NotebookNode) -> list[str]:
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
        return [output.text for output in outputs if output.get("name") == "stdout"]

    notebook = nbformat.read(ROOT / "docs/python.ipynb", as_version=4)
    stored = printed(notebook)
    nbclient.execute(notebook, timeout=300)
    assert stored and printed(notebook) == stored
