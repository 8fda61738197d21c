"""Finds the random generators of the process, whose states change when anything draws from them."""

import gc
import pickle
import random
import sys
from collections.abc import Iterable
from itertools import compress, repeat
from typing import Any

_TWISTER: Any = random.Random.__base__


def generators(known: Iterable[object]) -> dict[int, Any]:
    """By their ids. `known` are objects that `gc.freeze` may hide from the collector."""
    # A list that was begun before this call would come to hold itself, and so keep all alive.
    objects = gc.get_objects()
    objects += [*known, vars(random)["_inst"]]
    kinds = [_TWISTER]
    if numpy := sys.modules.get("numpy.random"):
        # A `Generator` has its state in the first, and spawns from the second.
        kinds += [numpy.BitGenerator, numpy.SeedSequence, numpy.RandomState]
        objects.append(numpy.mtrand._rand)
    found = compress(objects, map(issubclass, map(type, objects), repeat(tuple(kinds))))
    return {id(generator): generator for generator in found}


def state_of(generator: Any) -> object:
    """With the normal deviate that is kept for the next draw."""
    if isinstance(generator, _TWISTER):
        return hash(_TWISTER.getstate(generator)), getattr(generator, "gauss_next", None)
    try:
        is_legacy = hasattr(generator, "get_state")
        return pickle.dumps(generator.get_state(legacy=False) if is_legacy else generator.state)
    except (NotImplementedError, TypeError):
        # One that was never set up.
        return None
