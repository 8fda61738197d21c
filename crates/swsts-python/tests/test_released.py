"""The released names, keywords and results, which every later version must keep.

`python.json` has what `describe` and `snapshot` gave for that release, and is never rewritten.
"""

import dataclasses
import inspect
import json
import pickle
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any, is_typeddict

import pandas as pd
import pytest
from matplotlib.axes import Axes

import swsts
from protocols import ROOT, Agent, duel, election
from swsts import MANY

RELEASE = ROOT / "tests/cases/second-release"


@cache
def released() -> dict[str, Any]:
    return json.loads((RELEASE / "python.json").read_text(encoding="utf-8"))


def signature(function: Callable[..., Any]) -> dict[str, str]:
    """How each parameter is given, and its default."""
    described = {}
    for at, parameter in enumerate(inspect.signature(function).parameters.values()):
        is_positional = parameter.kind <= parameter.POSITIONAL_OR_KEYWORD
        is_named = parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
        how = f"at {at}" if is_positional else parameter.kind.description
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        described[parameter.name if is_named else how] = how + default
    return described


def describe(value: Any) -> dict[str, Any]:
    """What a caller can use of a function, a set of options, a class or a constant."""
    if inspect.isfunction(value):
        return signature(value)
    if is_typeddict(value):
        return dict.fromkeys(value.__annotations__, "keyword")
    if not inspect.isclass(value):
        return {"type": type(value).__name__}
    members: dict[str, Any] = dict.fromkeys(getattr(value, "__dataclass_fields__", ()), "attribute")
    for base in value.__mro__:
        is_own = base.__module__.startswith("swsts")
        if not is_own or base.__name__ in swsts.__all__:
            members[base.__name__] = "base"
        for name, member in vars(base).items() if is_own else ():
            if isinstance(member, property | cached_property):
                members.setdefault(name, "attribute")
            elif inspect.isfunction(method := getattr(value, name, None)):
                members.setdefault(name, "operator" if name.endswith("__") else signature(method))
    return {name: member for name, member in members.items() if is_public(name)}


def is_public(name: str) -> bool:
    machinery = {"__init__", "__post_init__", "__reduce__", "__setattr__", "__delattr__"}
    return name not in machinery and (name[0] != "_" or name.endswith("__"))


def snapshot(value: Any) -> Any:
    """The attributes of a result at every depth, each with its kind, and any verdict."""
    if dataclasses.is_dataclass(value) or isinstance(value, swsts.Result):
        names = [name for name, what in describe(type(value)).items() if what == "attribute"]
        found = {name: attribute(value, name) for name in names}
        return {
            name: one if name in ("verdict", "outcome") else snapshot(one)
            for name, one in found.items()
            if one is not None
        }
    if isinstance(value, list | tuple):
        return {"first": snapshot(value[0])} if value else {}
    kinds = (bool, str, swsts.Configuration, Mapping, pd.DataFrame, Axes)
    named = (kind.__name__ for kind in kinds if isinstance(value, kind))
    return next(named, "number" if isinstance(value, int | float) else type(value).__name__)


def attribute(result: Any, name: str) -> Any:
    try:
        return getattr(result, name)
    except swsts.Error:
        # Such as the history of runs that were not recorded.
        return None


def lost(old: Any, new: Any, path: str = "") -> list[str]:
    """What `old` has and `new` lacks, or has otherwise."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [one for key in old for one in lost(old[key], new.get(key), f"{path}.{key}")]
    return [] if old == new else [f"{path}: {old} is now {new}"]


def model(name: str) -> swsts.Model:
    return swsts.load(RELEASE / f"models/{name}.ron")


def machine() -> swsts.Machine:
    return swsts.Machine.load(ROOT / "tests/cases/version-1/machine.ron")


def sampled(**options: Any) -> Any:
    return swsts.simulate(election(), seed=1, **options)


LIMITS: dict[str, Any] = {"timeout": 600, "max_memory": 2**40, "threads": 1, "progress": False}
HEARD: dict[str, Any] = {"when": "#I == 1", "until": "#S == 0"}
SMALL: dict[str, Any] = {"sizes": [10, 20], "runs": 10, "seed": 1}

CALLS: dict[str, Callable[[], Any]] = {
    "analyze": lambda: swsts.analyze(
        model("timer"), target="done", layers=True, max_depth=9, certificate=True, **LIMITS
    ),
    "analyze reachable": lambda: swsts.analyze(
        model("pairwise-averaging"), summary=True, reachable=True, max_weight=9
    ),
    "prove within": lambda: swsts.prove(model("timer"), within=3, target="done", certificate=True),
    "prove refuted": lambda: swsts.prove(model("leader-election"), max_weight=9),
    "prove always": lambda: swsts.prove(model("election"), always=True),
    "prove stable": lambda: swsts.prove(model("epidemic"), stable="everyone hears"),
    "prove unstable": lambda: swsts.prove(model("epidemic"), when="#I == 0", then="#S == 0"),
    "cover": lambda: swsts.cover(
        election(), goal={Agent(wins=2): 1}, initial={Agent(): MANY + 1}, shortest=True
    ),
    "cover safe": lambda: swsts.cover(model("leader-election"), when="#L < 4", certificate=True),
    "errors": lambda: swsts.errors(model("timed-search"), max_weight=9),
    "verify": lambda: swsts.verify(
        model("timer"),
        swsts.Certificate.load(RELEASE / "certificates/timer.within.json"),
        target="done",
    ),
    "exact": lambda: swsts.exact(election(), start={Agent(): 3}, until=swsts.SILENT, max_states=99),
    "exact when": lambda: swsts.exact(model("epidemic"), n=5, **HEARD),
    "exact formula": lambda: swsts.exact(model("timer"), target="done", formula=True),
    "check": lambda: swsts.check(
        model("timer"), claim_depth=3, claim_exponent=6, claim_time_exponent=4, **SMALL
    ),
    "check stable": lambda: swsts.check(model("epidemic"), stable=True, **SMALL),
    "check shard": lambda: swsts.check(model("timer"), shard=(1, 2), **SMALL),
    "clock": lambda: swsts.clock(model("blinker"), too_fast="n", certificate=True, **SMALL),
    "clock conditions": lambda: swsts.clock(
        model("blinker"), tick="#A >= 1", tock="#B >= 1", warm_up=1, **SMALL
    ),
    "run": lambda: swsts.run(
        model("timed-search"), "00", confidence=0.9, error=0.25, runs=99, steps=1e6, seed=1
    ),
    "run machine": lambda: swsts.run(machine(), "1", seed=1),
    "simulate": lambda: sampled(n=20, until=swsts.SILENT, sampler="plain"),
    "simulate runs": lambda: sampled(start={Agent(): 20}, parallel_time=2, samples=4, runs=3),
    "simulate by": lambda: sampled(n=20, steps=50).by("role"),
    "simulate plot": lambda: sampled(n=20, steps=50).plot(by="role", yscale="symlog"),
    "simulate reactions": lambda: swsts.simulate(model("dimers"), n=10, time=1, seed=1),
    "sweep": lambda: swsts.sweep(
        model("epidemic"), [10, 20, 40, 80, 160], runs=100, seed=1, **HEARD
    ),
    "sweep plot": lambda: sampled(sizes=[10, 20, 40], until=swsts.SILENT, runs=10).plot(),
    "merge": lambda: swsts.merge(
        election(), [sampled(n=9, steps=9, runs=4, shard=(at, 2)) for at in (1, 2)]
    ),
    "merge files": lambda: swsts.merge(model("timer"), sorted(RELEASE.glob("shards/check-*"))),
    "export": lambda: swsts.export(model("timer"), "prism", n=4, target="done"),
    "translate": lambda: swsts.translate(model("leader-election"), "push"),
    "translate machine": lambda: swsts.translate(machine(), "order", streak=3),
}


def test_the_released_names_keep_their_keywords_and_attributes() -> None:
    assert not lost(
        released()["names"], {name: describe(vars(swsts)[name]) for name in swsts.__all__}
    )


@pytest.mark.parametrize("call", CALLS)
def test_the_released_calls_keep_their_results(call: str) -> None:
    assert not lost(released()["calls"][call], snapshot(CALLS[call]()))


def test_a_loss_would_be_seen() -> None:
    assert released()["calls"].keys() == CALLS.keys()
    assert lost(released()["names"]["prove"], describe(swsts.cover))
    assert lost(released()["calls"]["prove within"], snapshot(CALLS["prove refuted"]()))


def test_the_released_ways_to_make_a_model_still_work() -> None:
    duels = swsts.from_rule(
        duel, {Agent(): MANY}, transition_order="asymmetric", max_states=9, progress=False, most=1
    )
    assert (duels.name, len(duels.states), duels.notes) == ("duel", 3, [])
    leaders, wins = duels.count(role="leader"), duels.sum(lambda agent: agent.wins)
    assert swsts.prove(duels, when=duels.n % 2 == 0, then=(leaders == 1) & ~(abs(wins - 1) > 0))
    changed = pickle.loads(pickle.dumps(duels.replace(goal=leaders >= 2, initial={Agent(): 2})))
    changed.save("duels.ron")
    assert changed.targets == swsts.parse(Path("duels.ron").read_text()).targets == ["goal"]

    coin = swsts.from_rule({("A", "A"): {("A", "B"): Fraction(1, 4)}}, {"A": 2})
    assert swsts.exact(coin, until="silent").expected_steps == pytest.approx(4)
    decay = SimpleNamespace(
        reactants=SimpleNamespace(species=["A"]),
        products=SimpleNamespace(species=["B"]),
        rate_constant_stochastic=0.5,
        reversible=False,
    )
    for reactions, options in (["A -> B @ 0.5"], {}), ([decay], {"volume": 1}):
        network = swsts.from_reactions(reactions, {"A": 2}, **options)
        assert swsts.simulate(network, seed=1).final["B"] == 2

    path = RELEASE / "models/timer.ron"
    timers = swsts.load(path, m=5), swsts.load(path, params={"m": 5}), swsts.example("timer", m=5)
    assert [len(timer.states) for timer in timers] == [8] * 3 and "timer" in swsts.examples()
    with pytest.raises(swsts.Error) as refusal:
        swsts.parse("Model(\n  verison: 1)")
    assert refusal.value.position == (2, 3)
    with pytest.raises(swsts.RuleError) as fault:
        swsts.from_rule(lambda a, b: 1 / 0, {"A": 2})
    assert fault.value.pair == ("A", "A")
    with pytest.raises(swsts.LimitError):
        swsts.from_rule(lambda a, b: (a + 1, b), {0: 2}, max_states=5)
