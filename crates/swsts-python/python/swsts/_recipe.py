"""All that it takes to read a model again: with another goal, or in another process."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational
from pathlib import Path
from typing import Any

from . import _native
from ._blueprint import Blueprint
from ._calls import call
from ._errors import Error
from ._numbers import is_number, plain


@dataclass(frozen=True)
class Recipe:
    text: str | None = None
    files: Mapping[str, bytes] = field(default_factory=dict)
    """In place of `text`, the model's file and then any that go with it, by their names."""
    blueprint: Blueprint | None = None
    """In place of `text`, what the library builds the model from."""
    params: Mapping[str, Any] = field(default_factory=dict)
    scale: float | str | None = None
    goal: tuple[str, ...] = ()
    initial: str | None = None
    notes: tuple[str, ...] = ()
    has_one_start: bool = False
    """Whether the model was made from a start with no `MANY`."""

    def with_files_of(self, path: Path) -> "Recipe":
        """Keeps the bytes, since the file may change, or not be there on another machine."""
        # The target of a `.tts` file is in one of these.
        stems = (path.stem, path.name)
        beside = [path.with_name(f"{stem}.{end}") for stem in stems for end in ("prop", "PROP")]
        found = [path, *filter(Path.is_file, beside)]
        return replace(self, files={file.name: file.read_bytes() for file in found})

    def read(self, limits: Mapping[str, Any], path: Path | None = None) -> _native.Model:
        """Errors name `path`, which has the same bytes as `files`."""
        if self.files and path is None:
            with tempfile.TemporaryDirectory() as folder:
                for name, content in self.files.items():
                    Path(folder, name).write_bytes(content)
                return self.read(limits, Path(folder, next(iter(self.files))))
        options: dict[str, Any] = {"text": self.text, "blueprint": self.blueprint, "path": path}
        options |= {"notes": self.notes, **self._scale()}
        changes = {"goal": self.goal, "initial": self.initial}
        return call(_native.read, {**limits, **options, **changes, **self._params_by_type()})

    def _scale(self) -> dict[str, Any]:
        if not isinstance(self.scale, str):
            return {"scale": self.scale}
        if self.scale != "counts":
            raise Error(f'`scale` is a number or "counts", not {self.scale!r}')
        return {"scale_counts": True}

    def _params_by_type(self) -> dict[str, list[tuple[Any, ...]]]:
        kinds = ("integers", "fractions", "reals", "formulas")
        params: dict[str, list[tuple[Any, ...]]] = {kind: [] for kind in kinds}
        for name, given in self.params.items():
            value = plain(given)
            if isinstance(value, str):
                params["formulas"].append((name, value))
                continue
            if not is_number(value):
                raise TypeError(
                    f"the parameter `{name}` is a number or text like '2*log2(n)', not {value!r}"
                )
            if isinstance(value, Decimal) and value.is_finite():
                value = Fraction(value)
            if isinstance(value, Integral) or (abs(value) <= 2**53 and value == int(value)):
                params["integers"].append((name, int(value)))
            elif (
                isinstance(value, Rational)
                and max(map(abs, Fraction(value).as_integer_ratio())) < 2**63
            ):
                params["fractions"].append((name, value.numerator, value.denominator))
            else:
                params["reals"].append((name, float(value)))
        return params
