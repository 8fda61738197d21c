"""Models from files and text."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from . import _native
from ._calls import refusals
from ._errors import Error
from ._files import AnyPath
from ._model import Model
from ._recipe import Recipe


def load(
    path: AnyPath,
    /,
    *,
    params: Mapping[str, float | Fraction] | None = None,
    scale: float | None = None,
    timeout: float | None = None,
    **values: float | Fraction,
) -> Model:
    """Reads a file in the model language, `.spec`, `.tts`, PNML or SBML.

    Other keyword arguments, or `params`, give values to the model's parameters. `scale` is for SBML:
    the molecules for each unit of substance.
    """
    file = Path(path)
    if file.exists() and not file.is_file():
        raise Error(f"{file} is not a regular file; `parse` takes a model's text")
    file.stat()
    recipe = Recipe(params={**(params or {}), **values}, scale=scale)
    # To the library, `-` is the standard input.
    compiled = recipe.read({"timeout": timeout}, file.absolute() if str(file) == "-" else file)
    return Model(recipe.with_files_of(file), compiled)


def parse(
    text: str,
    /,
    *,
    params: Mapping[str, float | Fraction] | None = None,
    scale: float | None = None,
    timeout: float | None = None,
    **values: float | Fraction,
) -> Model:
    """Like `load`, from the text of a file."""
    recipe = Recipe(text, params={**(params or {}), **values}, scale=scale)
    return Model(recipe, recipe.read({"timeout": timeout}))


def example(name: str, /, **values: Any) -> Model:
    """The bundled model of this name, with these values for its parameters."""
    with refusals():
        return parse(_native.example(name), params=values)


def examples() -> dict[str, str]:
    """The title of each bundled model, by its name."""
    return dict(_native.examples())


@dataclass(frozen=True)
class Machine:
    """The text of a Turing machine, for `run` and `translate`, which check it."""

    text: str

    @staticmethod
    def load(path: AnyPath) -> "Machine":
        """Reads a file."""
        return Machine(Path(path).read_text(encoding="utf-8"))
