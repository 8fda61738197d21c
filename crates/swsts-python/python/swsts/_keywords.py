"""Keeps the keyword arguments of a rule apart from those of `from_rule`."""

import inspect
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any


def require_arguments(
    rule: Callable[..., Any], kwargs: Mapping[str, Any], ours: Mapping[str, bool]
) -> None:
    """`ours` has the keywords that `from_rule` keeps for itself, and whether each was given."""
    for name, is_given in ours.items():
        if _wants(rule, name, is_given):
            raise TypeError(
                f"the rule has a keyword `{name}`, which `from_rule` takes for itself; rename it, "
                f"or pass `functools.partial(rule, {name}=…)` as the rule"
            )
    if (signature := _signature(rule, follows_wrappers=False)) is None:
        return
    try:
        signature.bind(None, None, **kwargs)
    except TypeError as cause:
        raise TypeError(
            f"the rule cannot be called with two states and the keywords {list(kwargs)}: {cause}. "
            "Options of a run, such as `seed`, go to `simulate`"
        ) from None


def _signature(rule: Callable[..., Any], *, follows_wrappers: bool) -> inspect.Signature | None:
    try:
        return inspect.signature(rule, follow_wrapped=follows_wrappers)
    except ValueError:
        # Compiled functions may not tell.
        return None


def _wants(rule: Callable[..., Any], name: str, is_given: bool) -> bool:
    if isinstance(rule, partial) and name in rule.keywords:
        return False
    # A wrapper may fill in what the function within needs, but may also pass on what it is given.
    signature = _signature(rule, follows_wrappers=is_given)
    parameters = list(signature.parameters.values()) if signature else []
    for at, parameter in enumerate(parameters):
        is_agent = at < 2 and parameter.kind <= parameter.POSITIONAL_OR_KEYWORD
        if parameter.kind is parameter.VAR_KEYWORD:
            return is_given and name in _constants(rule)
        if parameter.name == name and not is_agent:
            return is_given or parameter.default is parameter.empty
    return False


def _constants(rule: Any) -> Collection[object]:
    """Among them is the key of `kwargs["progress"]`."""
    function = inspect.unwrap(getattr(rule, "func", rule))
    code = getattr(function, "__code__", None) or getattr(function.__call__, "__code__", None)
    return code.co_consts if code else ()
