"""The exceptions."""

from typing import Any


class Error(ValueError):
    """Input that was refused. The message says why, and points at the place if there is one."""

    __module__ = "swsts"

    position: tuple[int, int] | None = None
    """The line and column of the cause in a model's text, both from 1."""


class RuleError(Error):
    """A rule that cannot be made into a table. What the rule itself raised is `__cause__`."""

    __module__ = "swsts"

    pair: tuple[Any, Any] | None = None
    """The two states at which it failed."""


class LimitError(Error):
    """A limit ended the work before anything was known."""

    __module__ = "swsts"


class Interrupted(KeyboardInterrupt):
    """An interrupt ended a question. The message and `result` have what was known by then.

    It is raised, and not returned, so that it also ends a loop of questions.
    """

    __module__ = "swsts"

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result
