"""What all results have in common, and how they are made from the library's JSON."""

import dataclasses
import html
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any, Literal, Union, get_args, get_origin, get_type_hints

from . import _files
from ._parts import Rush, Time
from ._records import copier
from ._states import Configuration, States
from ._wording import for_python

if TYPE_CHECKING:
    from ._native import Answer

_SENTENCES = {"notes", "reason", "findings"}


@dataclass(frozen=True)
class Certificate:
    """The evidence for a verdict, which `verify` and the program's `verify` check."""

    text: str = dataclasses.field(repr=False)

    @staticmethod
    def load(path: _files.AnyPath) -> "Certificate":
        """Reads a file."""
        return Certificate(Path(path).read_text(encoding="utf-8"))

    def save(self, path: _files.AnyPath) -> None:
        """Writes a file."""
        _files.write(path, self.text + "\n")


class Result:
    """The answer to a question. It prints as the program's words, and in a notebook as its page.

    It is true if the question is answered and any claim holds, so "unknown" is false.
    """

    _answer: "Answer"
    _states: States

    @property
    def outcome(self) -> Literal["holds", "no-verdict", "flagged"]:
        """What the program's exit status tells: 0, 3 and 1."""
        return self._answer["outcome"]

    def to_dict(self) -> dict[str, Any]:
        """The program's JSON, which has states by their names."""
        return dict(json.loads(self._answer["json"]))

    def to_html(self) -> str:
        """A page that needs no other file."""
        page = self._answer["html"]
        if page is None:
            return f'<!DOCTYPE html>\n<meta charset="utf-8">\n{self._repr_html_()}\n'
        return for_python(page)

    def __bool__(self) -> bool:
        return self.outcome == "holds"

    def __repr__(self) -> str:
        return for_python(self._answer["text"]).rstrip()

    def _repr_html_(self) -> str:
        if self._answer["html"] is None:
            return f"<pre>{html.escape(repr(self))}</pre>"
        # A model's text is escaped in the page, so only the page's own tags can match.
        _, style, _, body, _ = re.split(r"</?style>|</?body>", self.to_html())
        scoped = re.sub(r"([^{}]+)\{", _scoped, style)
        frame = "margin: 0; padding: .2em 1em"
        return f'<style>{scoped}</style><div class="swsts" style="{frame}">{body}</div>'


class CertifiedResult(Result):
    """A result that can come with its evidence."""

    @property
    def certificate(self) -> Certificate | None:
        """The evidence, if `certificate=True` asked for it and there is a verdict."""
        text = self._answer["certificate"]
        return None if text is None else Certificate(text)


def _scoped(selectors: re.Match[str]) -> str:
    """Keeps a rule of the page's style from applying to the rest of a notebook."""
    each = (selector.strip() for selector in selectors[1].split(","))
    return ", ".join(".swsts" if one == "body" else f".swsts {one}" for one in each) + " {"


class Decoder:
    """Fills the fields of a result from JSON, by their annotations."""

    def __init__(
        self,
        states: States,
        counts: Callable[[str], list[tuple[int, int]]],
        notes: list[str],
        sized: Callable[[Mapping[str, float]], "Decoder"] | None = None,
    ) -> None:
        """`sized` gives the decoder for the values that growing parameters had at one size."""
        # Copies, so that whoever changes a result's states does not change the model's.
        self._states = dataclasses.replace(
            states, objects=[copier(state)() for state in states.objects]
        )
        self._counts, self.notes, self._sized = counts, notes, sized

    def result(self, kind: Any, answer: "Answer") -> Any:
        fields = json.loads(answer["json"])
        decoder = self._for(fields)
        result = decoder._value(kind, fields)
        vars(result).update(_answer=answer, _states=decoder._states)
        return result

    def _for(self, fields: Mapping[str, Any]) -> "Decoder":
        values = fields.get("parameters")
        return self._sized(values) if values and self._sized else self

    def _value(self, kind: Any, value: Any) -> Any:
        origin, arguments = get_origin(kind), get_args(kind)
        if origin in (Union, UnionType):
            (inner,) = set(arguments) - {NoneType}
            return None if value is None else self._value(inner, value)
        if origin is list:
            return [self._value(arguments[0], item) for item in value or []]
        if origin is dict:
            if arguments[0] is not Any:
                return value or {}
            by_name = self._states.by_plain_name
            items = (value or {}).items()
            return self._states.keyed({by_name.get(key, key): item for key, item in items})
        if value is None and kind not in (Time, Rush):
            # Work that was left without an answer has none of its fields.
            return False if kind is bool else None
        if origin is tuple:
            return tuple(value)
        if kind is Configuration:
            counts = {self._states.objects[at]: count for at, count in self._counts(value)}
            return Configuration(self._states.keyed(counts), value)
        if isinstance(kind, type) and dataclasses.is_dataclass(kind):
            given = {name: _reworded(name, (value or {}).get(name)) for name in _fields(kind)}
            decode = self._for(value or {})._value
            return kind(**{name: decode(of, given[name]) for name, of in _fields(kind).items()})
        return value


def no_answer(kind: Any, reason: str, notes: list[str]) -> "Answer | None":
    """Stands in for work that overran a limit, unless its result would be a file to read again."""
    if hasattr(kind, "save"):
        return None
    fields = _fields(kind)
    verdict = "inconclusive" if "inconclusive" in get_args(fields.get("verdict")) else "unknown"
    answer = {"version": 1, "verdict": verdict, "complete": False, "reason": reason, "notes": notes}
    if "reason" not in fields:
        answer["notes"] = [reason, *notes]
    return {
        "json": json.dumps(answer),
        "text": f"No answer: {reason}.\n" + "".join(f"Note: {note}.\n" for note in notes),
        "outcome": "no-verdict",
        "html": None,
        "certificate": None,
        "smtlib": None,
        "trajectory": None,
        "each_run": None,
    }


def _reworded(name: str, value: Any) -> Any:
    if name not in _SENTENCES or value is None:
        return value
    return for_python(value) if isinstance(value, str) else list(map(for_python, value))


@cache
def _fields(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind, localns={"Answer": Any})
    return {field.name: hints[field.name] for field in dataclasses.fields(kind)}
