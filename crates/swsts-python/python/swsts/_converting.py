"""The questions whose answer is a file."""

from dataclasses import dataclass
from typing import Literal, Unpack

from . import _files
from ._asking import Options, ask
from ._loading import Machine
from ._model import Model
from ._result import Result
from ._states import Start


@dataclass(frozen=True, repr=False)
class ModelFile(Result):
    """From `export` and `translate`. `notes` say what the file leaves out."""

    text: str
    notes: list[str]

    def save(self, path: _files.AnyPath) -> None:
        """Writes the file."""
        _files.write(path, self.text)

    def __repr__(self) -> str:
        return self.text


def export(
    model: Model,
    to: Literal["ron", "spec", "pnml", "prism", "dot"],
    *,
    n: float | None = None,
    start: Start | str | None = None,
    target: str | None = None,
    **options: Unpack[Options],
) -> ModelFile:
    """Writes the model in another format. "prism" needs one start, given as for `simulate`."""
    return ask(ModelFile, "export", model, options, to=to, n=n, start=start, target=target)


def translate(
    model: Model | Machine,
    to: Literal["gossip", "push", "shuffle", "matching", "between", "order", "equality"],
    *,
    target: str | None = None,
    streak: int | None = None,
    **options: Unpack[Options],
) -> ModelFile:
    """Makes a protocol into one for another scheduler, or a machine into one with an oracle.

    `streak` is the number of meetings with the timer in a row that end a wait. `parse` reads the
    result's `text`.
    """
    return ask(ModelFile, "translate", model, options, to=to, target=target, streak=streak)
