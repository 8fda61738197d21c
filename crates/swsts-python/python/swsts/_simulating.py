"""Simulations: at one size, at several, and in parts."""

import json
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Literal, Unpack, overload

from . import _native
from ._asking import Options, ask, conclude, decoder_of, require_model, split
from ._calls import answered, at_most_one, call, refusals
from ._conditions import Condition, Count, text_of
from ._files import AnyPath
from ._model import Model
from ._numbers import plain
from ._sample_results import Check, RareChance, Shard, StableCheck
from ._simulation import Simulation, Sweep
from ._states import Start
from ._stopping import StoppingTest, for_library

_DEFAULT_SAMPLES = 100
# With more, a history would take much memory, so it has to be asked for.
_MOST_RECORDED_STATES = 10_000


class SimulateOptions(Options, total=False):
    """The keyword arguments of `simulate` and `sweep`, besides the `Options` of every question."""

    n: float | None
    start: Start | str | None
    random_start: bool | None
    when: Condition | str | None
    until: Condition | str | StoppingTest | None
    steps: float | None
    parallel_time: float | None
    time: float | None
    runs: int | None
    samples: int | None
    sample_times: Iterable[float] | None
    keep_runs: bool | None
    observe: Mapping[str, Count | str] | None
    target: str | None
    sampler: Literal["auto", "plain", "skip", "batch"]
    seed: int | None


@overload
def simulate(model: Model, **options: Unpack[SimulateOptions]) -> Simulation: ...
@overload
def simulate(
    model: Model, *, sizes: Iterable[float], **options: Unpack[SimulateOptions]
) -> Sweep: ...
@overload
def simulate(
    model: Model, *, rare: Literal[True], **options: Unpack[SimulateOptions]
) -> RareChance: ...
@overload
def simulate(
    model: Model,
    *,
    shard: tuple[int, int],
    rare: bool = False,
    sizes: Iterable[float] | None = None,
    **options: Unpack[SimulateOptions],
) -> Shard: ...
def simulate(
    model: Model,
    *,
    sizes: Iterable[float] | None = None,
    shard: tuple[int, int] | None = None,
    rare: bool = False,
    **options: Unpack[SimulateOptions],
) -> Simulation | Sweep | RareChance | Shard:
    """Runs the model, by a sampler that follows its law exactly.

    Args:
        n: Starts from the member of the initial family with so many agents, shared evenly among
            the states that are `MANY`, or as evenly as the condition `when` allows.
        start: Starts from these counts instead.
        random_start: Draws the member with `n` agents at random, by the seed.
        until: Ends a run when this condition first holds, or at "silent" or "target". With no
            other end given, a run waits for the target, or for silence if there is none. A function
            of a dict from states to counts is tried at the sample times, and ends a run if true.
        steps, parallel_time, time: Ends a run after so many steps, after n times so many, or for
            reactions at this continuous time.
        runs: The number of independent runs, by default 1.
        samples: Records the history at so many even intervals; with 0, none is recorded. By
            default there are 100 where a length is given, and a single run with no given length
            is recorded to its end, at intervals that grow with the time.
        sample_times: Records it at these times instead, in the unit of the length. With none
            given, they are continuous time for reactions, and otherwise steps.
        keep_runs: Whether the result has `each_run`; by default if that is at most 10⁶ numbers.
        observe: Sums of counts to record, by name.
        target: The target with this name, and not the first.
        sampler: Fixes the way to sample, which changes only the speed.
        seed: By default a fresh one, which the result has.
        sizes: Does a `sweep` instead.
        rare: Estimates the chance of the event within the length instead, however small it is.
        shard: `(i, m)` does part i of m, from 1, for `merge`. All parts need the same `seed`.
    """
    require_model(model)
    own, shared = split(options, SimulateOptions)
    lengths = {name: own[name] for name in ("steps", "parallel_time", "time")}
    at_most_one(**lengths)
    recording = {name: own[name] for name in ("samples", "sample_times")}
    at_most_one(**recording)
    if callable(own["until"]):
        own["test"] = for_library(own.pop("until"), model)
    else:
        at_most_one(sizes=sizes, **recording)
    if own["sample_times"] is not None:
        if not isinstance(own["sample_times"], Iterable):
            raise TypeError(f"`sample_times` is a list of times, not {own['sample_times']!r}")
        own["sample_times"] = list(map(plain, own["sample_times"]))
    sums = (own["observe"] or {}).items()
    own["observe"] = [(name, text_of("observe", sum, model._states, Count)) for name, sum in sums]
    if rare:
        at_most_one(rare=rare, sizes=sizes)
        if shard is not None:
            return ask(Shard, "simulate", model, shared, rare=True, shard=tuple(shard), **own)
        return ask(RareChance, "simulate", model, shared, rare=True, **own)
    if sizes is not None and shard is not None:
        return ask(Shard, "simulate", model, shared, sizes=sizes, shard=tuple(shard), **own)
    if sizes is not None:
        return ask(Sweep, "simulate", model, shared, sizes=sizes, **own)
    is_small = len(model._states.names) <= _MOST_RECORDED_STATES
    if own["samples"] == 0:
        own["samples"] = None
    elif (own["samples"], own["sample_times"]) == (None, None) and is_small:
        has_length = any(length is not None for length in lengths.values())
        own["follow"] = shard is None and own["runs"] in (None, 1)
        own["samples"] = _DEFAULT_SAMPLES if has_length or own["follow"] else None
    if shard is not None:
        return ask(Shard, "simulate", model, shared, shard=tuple(shard), **own)
    return ask(Simulation, "simulate", model, shared, **own)


def sweep(model: Model, sizes: Iterable[float], **options: Unpack[SimulateOptions]) -> Sweep:
    """Simulates at each size, by default 100 times, and says which order of growth the steps fit."""
    return simulate(model, sizes=sizes, **options)


def merge(
    model: Model, shards: Iterable[Shard | AnyPath]
) -> Simulation | Sweep | RareChance | Check | StableCheck:
    """Joins all parts of a simulation or a check of `model`, or their files.

    The result is just what the question would have given in one piece.
    """
    require_model(model)
    texts = [
        shard._answer["json"] if isinstance(shard, Shard) else Path(shard).read_text("utf-8")
        for shard in shards
    ]
    given = answered(*call(partial(_native.ask, "merge"), {"shards": texts}))
    fields = json.loads(given["json"])
    kind: type[Simulation | Sweep | RareChance | Check | StableCheck]
    kind = Sweep if "fit" in fields else RareChance if "deadline" in fields else Simulation
    if "verdict" in fields:
        kind = Check if "target" in fields else StableCheck
    # Shards of another model may have states that this one lacks.
    with refusals():
        return conclude(kind, decoder_of(model), given, None)
