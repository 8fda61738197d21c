"""Notices when a thread takes randomness from the system, which leaves no generator changed."""

import gc
import os
import random
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from types import FrameType
from typing import Any

_SOURCES = tuple(getattr(os, name) for name in ("urandom", "getrandom") if hasattr(os, name))
# `secrets`, `SystemRandom`, `uuid` and numpy's unseeded generators all go through these.
_HOMES = [(os, source.__name__) for source in _SOURCES] + [(random, "_urandom")]


class _Taken(threading.local):
    times = 0
    seed: object = None
    """The latest that a `random.Random` was given."""


taken = _Taken()


class _Counted:
    __slots__ = ("_source",)

    def __init__(self, source: Callable[..., bytes]) -> None:
        self._source = source

    def __call__(self, *arguments: Any, **keywords: Any) -> bytes:
        taken.times += 1
        return self._source(*arguments, **keywords)


def _noted(seed: Callable[..., None]) -> Callable[..., None]:
    def noted(self: random.Random, a: object = None, *arguments: Any, **keywords: Any) -> None:
        taken.times += a is None
        taken.seed = a
        seed(self, a, *arguments, **keywords)

    return noted


def _count_direct_call(frame: FrameType, event: str, callee: object) -> None:
    if event == "c_call" and callee in _SOURCES:
        taken.times += 1


def _point(wrapper: Any, function: Callable[..., Any]) -> None:
    wrapper.__setstate__((function, wrapper.args, wrapper.keywords, vars(wrapper)))


class _Taps:
    """Stand-ins for the sources, which pass each call on. They cost a rule that makes none nothing."""

    def __init__(self) -> None:
        self._lock, self._users, self._undo = threading.Lock(), 0, ExitStack()
        self.can_be_bypassed = False

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._set()
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()

    def _set(self) -> None:
        own = [_SOURCES, vars(sys.modules[os.name]), *(vars(home) for home, _ in _HOMES)]
        self.can_be_bypassed = False
        for holder in gc.get_referrers(*_SOURCES):
            if isinstance(holder, partial) and holder.func in _SOURCES:
                self._undo.callback(_point, holder, holder.func)
                _point(holder, _Counted(holder.func))
            elif type(holder) is not _Counted and not any(holder is known for known in own):
                self.can_be_bypassed = True
        stand_ins = [(home, name, _Counted) for home, name in _HOMES]
        for home, name, stand_in in [*stand_ins, (random.Random, "seed", _noted)]:
            self._undo.callback(setattr, home, name, getattr(home, name))
            setattr(home, name, stand_in(getattr(home, name)))  # type: ignore[operator]


_taps = _Taps()


@contextmanager
def counting() -> Iterator[None]:
    """Keeps `taken` up to date."""
    with _taps, ExitStack() as undo:
        if _taps.can_be_bypassed:
            # After `from os import urandom`, only a profiler sees the calls. It slows the rule.
            former = sys.getprofile()
            undo.callback(getattr(former, "enable", partial(sys.setprofile, former)))
            sys.setprofile(_count_direct_call)
        yield


@contextmanager
def uncounted() -> Iterator[None]:
    times, seed = taken.times, taken.seed
    yield
    taken.times, taken.seed = times, seed
