"""Proves things about population protocols and reaction networks, and simulates them.

>>> import swsts
>>> model = swsts.from_rule({("L", "L"): ("L", "F")}, {"L": swsts.MANY})
>>> one_leader = model.count("L") == 1
>>> swsts.prove(model, then=one_leader).verdict
'proved'
>>> swsts.simulate(model, n=1000, until=one_leader).final
{'F': 999.0, 'L': 1.0}

Each command of the program is a function of that name. Besides its own keyword arguments, each
takes those of `Options` and `Limits`.
"""

from . import _native
from ._asking import Options
from ._calls import Limits
from ._conditions import SILENT, Condition, Count
from ._converting import ModelFile, export, translate
from ._covering import Answers, Bound, Coverage, DeadRules, cover
from ._errors import Error, Interrupted, LimitError, RuleError
from ._loading import Machine, example, examples, load, parse
from ._measuring import ExactOptions, check, clock, exact, run
from ._model import Model
from ._parts import Order, Rush, Time, Witness
from ._proof_results import Ambiguity, Analysis, Proof, Verification
from ._protocols import from_rule
from ._proving import analyze, errors, prove, verify
from ._reactions import from_reactions
from ._result import Certificate, Result
from ._sample_results import Check, Clock, Decision, Exact, Formulas, RareChance, Shard, StableCheck
from ._simulating import SimulateOptions, merge, simulate, sweep
from ._simulation import Simulation, Sweep
from ._states import MANY, Configuration, Many

__version__ = _native.VERSION

__all__ = [
    "MANY",
    "SILENT",
    "Ambiguity",
    "Analysis",
    "Answers",
    "Bound",
    "Certificate",
    "Check",
    "Clock",
    "Condition",
    "Configuration",
    "Count",
    "Coverage",
    "DeadRules",
    "Decision",
    "Error",
    "Exact",
    "ExactOptions",
    "Formulas",
    "Interrupted",
    "LimitError",
    "Limits",
    "Machine",
    "Many",
    "Model",
    "ModelFile",
    "Options",
    "Order",
    "Proof",
    "RareChance",
    "Result",
    "RuleError",
    "Rush",
    "Shard",
    "SimulateOptions",
    "Simulation",
    "StableCheck",
    "Sweep",
    "Time",
    "Verification",
    "Witness",
    "analyze",
    "check",
    "clock",
    "cover",
    "errors",
    "exact",
    "example",
    "examples",
    "export",
    "from_reactions",
    "from_rule",
    "load",
    "merge",
    "parse",
    "prove",
    "run",
    "simulate",
    "sweep",
    "translate",
    "verify",
]
