"""Writes a file of the model language."""

from collections.abc import Iterable, Sequence

from ._naming import printable

MOST_FILE_BYTES = 64 << 20
"""What the library reads."""


def _string(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _list(items: Iterable[str]) -> str:
    return "[\n" + "".join(f"        {_string(item)},\n" for item in items) + "    ]"


def model_text(
    *,
    name: str,
    scheduler: str,
    states: Sequence[str],
    rules: Iterable[str],
    initial: str | None,
    notes: Sequence[str],
    symmetric: bool = False,
) -> str:
    fields = {
        "version": "1",
        "name": _string(printable(name)),
        "scheduler": scheduler,
        "states": _list(states),
        "initial": initial and _string(initial),
        "symmetric": "true" if symmetric else None,
        "rules": _list(rules),
    }
    comments = "".join(f"// Note: {printable(note)}.\n" for note in notes)
    body = "".join(f"    {field}: {value},\n" for field, value in fields.items() if value)
    return f"{comments}Model(\n{body})\n"
