"""Models from files and text."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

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
    params: Mapping[str, float | Fraction | str] | None = None,
    scale: float | Literal["counts"] | None = None,
    timeout: float | None = None,
    effort: float | None = None,
    **values: float | Fraction | str,
) -> Model:
    """Reads a file in the model language, `.spec`, `.tts`, PNML or SBML.

    Other keyword arguments, or `params`, give values to the model's parameters. `scale` is for SBML:
    the molecules for each unit of substance, or "counts" to take all numbers as counts. `timeout`
    and `effort` limit the reading, but a parameter of the model that is named `effort` comes first.

    A value may be a formula in the size, as `s="2*log2(n)"`, which is rounded down where the model
    needs a whole number. Only `sweep`, and `simulate` and `exact` with `n`, take such a model.
    """
    file = Path(path)
    if file.exists() and not file.is_file():
        raise Error(f"{file} is not a regular file; `parse` takes a model's text")
    file.stat()
    recipe = Recipe(params={**(params or {}), **values}, scale=scale)
    # To the library, `-` is the standard input.
    place = file.absolute() if str(file) == "-" else file
    recipe, compiled = _read(recipe, timeout, effort, place)
    return Model(recipe.with_files_of(file), compiled)


def parse(
    text: str,
    /,
    *,
    params: Mapping[str, float | Fraction | str] | None = None,
    scale: float | Literal["counts"] | None = None,
    timeout: float | None = None,
    effort: float | None = None,
    **values: float | Fraction | str,
) -> Model:
    """Like `load`, from the text of a file."""
    recipe = Recipe(text, params={**(params or {}), **values}, scale=scale)
    return Model(*_read(recipe, timeout, effort))


def _read(
    recipe: Recipe, timeout: float | None, effort: float | None, path: Path | None = None
) -> tuple[Recipe, _native.Model]:
    if effort is not None and "effort" not in recipe.params:
        try:
            return _read(
                replace(recipe, params={**recipe.params, "effort": effort}), timeout, None, path
            )
        except Error as refusal:
            if "unknown parameter `effort`" not in str(refusal):
                raise
    compiled = recipe.read({"timeout": timeout, "effort": effort}, path)
    for name, value in ("scale", recipe.scale), ("timeout", timeout):
        if value is not None and name in compiled.parameters() and name not in recipe.params:
            advice = f"the model's parameter of that name is set by `params={{{name!r}: …}}`"
            warnings.warn(f"`{name}` is taken as an option of the reading; {advice}", stacklevel=3)
    return recipe, compiled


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
