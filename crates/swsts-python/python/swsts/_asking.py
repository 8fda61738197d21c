"""Puts a question to the library, and makes its answer a result."""

import time
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any, TypeVar

from . import _native
from ._calls import Limits, answered, at_most_one, call
from ._conditions import Condition, text_of
from ._errors import Interrupted
from ._loading import Machine
from ._model import Goal, Model
from ._numbers import is_number
from ._result import Decoder, Result, no_answer
from ._states import Start, States, is_family

_R = TypeVar("_R", bound=Result)

_CONDITIONS = ("reach", "then", "until", "when")
_ABOUT_ALL_STARTS = ("cover", "prove")


class Options(Limits, total=False):
    """The keyword arguments of every question about a model, besides its `Limits`."""

    goal: Goal | None
    """Replaces the model's targets."""
    initial: Start | str | None
    """Replaces its initial family."""


def split(options: Mapping[str, Any], kind: type) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options that `kind` adds to `Options`, with None for those not given, and the rest."""
    rest = dict(options)
    names = kind.__annotations__.keys() - Options.__annotations__.keys()
    return {name: rest.pop(name, None) for name in names}, rest


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"expected a model from `from_rule`, `load` or the like, not {model!r}")


def ask(
    kind: type[_R], question: str, model: Model | Machine, shared: Mapping[str, Any], **own: Any
) -> _R:
    if unknown := shared.keys() - Options.__annotations__.keys():
        hint = "; the start is `initial` here" if "start" in unknown else ""
        raise TypeError(f"{question}() has no keyword argument `{min(unknown)}`{hint}")
    options = {**shared, **own}
    if isinstance(model, Machine):
        decoder = Decoder(States([], []), lambda _: [], [])
        return _answer(kind, question, decoder, options | {"machine": model.text})
    require_model(model)
    goal, initial, start = (options.pop(name, None) for name in ("goal", "initial", "start"))
    if is_family(start):
        at_most_one(start=start, initial=initial)
        initial, start = start, None
    at_most_one(n=options.get("n"), start=start, sizes=options.get("sizes"))
    limits = {name: shared.get(name) for name in Limits.__annotations__}
    begun, as_given = time.monotonic(), model
    model = model._changed(goal, initial, limits)
    if model is not as_given and is_number(timeout := options.get("timeout")):
        options["timeout"] = max(0, float(timeout) - (time.monotonic() - begun))  # type: ignore[arg-type]
    if question in _ABOUT_ALL_STARTS and model._recipe.has_one_start and not model._recipe.initial:
        advice = "for all sizes, give `swsts.MANY` as a count in the start or in `initial`"
        warnings.warn(f"the verdict is about the model's one start alone; {advice}", stacklevel=3)
    for name in _CONDITIONS:
        if options.get(name) is not None:
            options[name] = text_of(name, options[name], model._states, Condition)
    options["start"] = None if start is None else model._states.spell(start)
    return _answer(kind, question, decoder_of(model), options | {"model": model._compiled})


def decoder_of(model: Model) -> Decoder:
    def sized(values: Mapping[str, float]) -> Decoder:
        return decoder_of(model._with_parameters(values))

    own = model._compiled
    return Decoder(model._states, own.counts, own.notes(), sized if own.grows() else None)


def _answer(kind: type[_R], question: str, decoder: Decoder, options: Mapping[str, Any]) -> _R:
    return conclude(kind, decoder, *call(partial(_native.ask, question), options))


def conclude(
    kind: type[_R], decoder: Decoder, given: "_native.Answer | str", raised: BaseException | None
) -> _R:
    if isinstance(given, str):
        given = no_answer(kind, given, decoder.notes) or answered(given, raised)
    result: _R = decoder.result(kind, given)
    if isinstance(raised, KeyboardInterrupt):
        raise Interrupted(result) from None
    if raised is not None:
        raise raised
    return result
