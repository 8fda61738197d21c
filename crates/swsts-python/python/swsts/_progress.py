"""The progress bar."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any, TypeAlias

Observer: TypeAlias = Callable[[str, int, int | None], object]
"""Is told what is being counted, how many are done, and of how many if that is known."""
Progress: TypeAlias = bool | Observer | None

_QUIET_SECONDS = 1.0


class _Bar:
    def __init__(self, delay: float) -> None:
        self._due = time.monotonic() + delay
        self._bar: Any = None

    def show(self, task: str, done: int, total: int | None) -> None:
        if time.monotonic() < self._due:
            return
        if self._bar is None:
            from tqdm.auto import tqdm

            self._bar = tqdm(desc=task, total=total, initial=done, leave=False, unit="", miniters=0)
        if done < self._bar.n or total != self._bar.total:
            self._bar.total = total
            self._bar.reset(total)
        self._bar.set_description_str(task, refresh=False)
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def observing(progress: Progress) -> Iterator[Observer | None]:
    """With `None`, long work gets a bar where somebody can see it."""
    is_seen = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if callable(progress):
        yield progress
    elif progress or (progress is None and is_seen):
        with closing(_Bar(0 if progress else _QUIET_SECONDS)) as bar:
            yield bar.show
    else:
        yield None
