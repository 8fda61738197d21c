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
    kinds, objects = [_TWISTER], [*gc.get_objects(), *known, vars(random)["_inst"]]
    if numpy := sys.modules.get("numpy.random"):
        # A `Generator` or a `RandomState` has its state in the first, and spawns from the second.
        kinds += [numpy.BitGenerator, numpy.SeedSequence]
        objects += gc.get_referents(numpy.mtrand._rand)
    found = compress(objects, map(issubclass, map(type, objects), repeat(tuple(kinds))))
    return {id(generator): generator for generator in found}


def state_of(generator: Any) -> object:
    if isinstance(generator, _TWISTER):
        return hash(_TWISTER.getstate(generator))
    try:
        return pickle.dumps(generator.state)
    except (NotImplementedError, TypeError):
        # One that was never set up.
        return None
