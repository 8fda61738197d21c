"""Calls the compiled library, with checked numbers, a progress bar and our own exceptions."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypedDict, TypeVar

from . import _native
from ._errors import Error, LimitError
from ._numbers import is_number, plain, whole, whole_sizes
from ._progress import Progress, observing
from ._wording import for_python

_T = TypeVar("_T")

# The options that are whole numbers, each with its least value.
_LEAST = {
    **dict.fromkeys(("claim_depth", "max_depth", "max_weight", "n", "seed", "steps"), 0),
    **dict.fromkeys(("warm_up", "within"), 0),
    **dict.fromkeys(("max_memory", "max_states", "runs", "samples", "streak", "threads"), 1),
}

_ADVICE = {
    "has no member of size": "`n` sets the counts that are `swsts.MANY` in the start",
    "has no target": "A condition goes to `prove` as `then`, and to `simulate` or `exact` as `until`",
}


class Limits(TypedDict, total=False):
    """The keyword arguments that limit any work. A question that meets one returns what it has."""

    timeout: float | None
    """In seconds."""
    max_memory: float | None
    """The bytes that the call may add. By default, the process stops at 3/4 of what it can have."""
    effort: float | None
    """Multiplies each fixed amount of work that ends a search, by default 1."""
    threads: int | None
    """By default one for each core. Results do not depend on it."""
    progress: Progress
    """Whether to show a bar, or a function of the task, how many are done, and their total."""


@contextmanager
def refusals() -> Iterator[None]:
    try:
        yield
    except _native.Refusal as refusal:
        message, position, is_limit = refusal.args
        error = (LimitError if is_limit else Error)(for_python(message))
        error.position = position
        for cause, advice in _ADVICE.items():
            if cause in message:
                error.add_note(advice)
        raise error from None


def call(function: Callable[[dict[str, Any]], _T], options: Mapping[str, Any]) -> _T:
    """An option that is None is not given."""
    given = {name: plain(value) for name, value in options.items() if value is not None}
    for name in given.keys() & _LEAST:
        given[name] = whole(f"`{name}`", given[name], _LEAST[name])
    if "sizes" in given:
        given["sizes"] = whole_sizes(given["sizes"])
    if "effort" in given and not (is_number(given["effort"]) and 1e-6 <= given["effort"] <= 1e6):
        raise Error(f"`effort` is a factor from 1e-6 to 1e6, not {given['effort']!r}")
    with refusals(), observing(given.pop("progress", None)) as observer:
        return function(given | ({"progress": observer} if observer else {}))


def at_most_one(**options: object) -> None:
    given = [
        name for name, value in options.items() if value is not None and plain(value) is not False
    ]
    if len(given) > 1:
        raise TypeError(f"`{given[0]}` and `{given[1]}` cannot go together")


def answered(reply: "_native.Answer | str", raised: BaseException | None) -> "_native.Answer":
    """For work whose result is of no use in part."""
    if raised is not None:
        raise raised
    if isinstance(reply, str):
        raise LimitError(reply)
    return reply
