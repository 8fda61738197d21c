"""The questions that are answered by proof, for every population size."""

from collections.abc import Sequence
from typing import Unpack

from ._asking import Options, ask
from ._calls import at_most_one
from ._conditions import Condition
from ._files import AnyPath
from ._model import Model
from ._proof_results import Ambiguity, Analysis, Proof, Verification
from ._result import Certificate


def prove(
    model: Model,
    *,
    then: Condition | str | None = None,
    when: Condition | str | None = None,
    stable: bool | str = False,
    always: bool = False,
    within: int | None = None,
    target: str | None = None,
    max_weight: int | None = None,
    certificate: bool = False,
    potential: str | Sequence[str] = (),
    **options: Unpack[Options],
) -> Proof:
    """Proves or refutes a claim for every member of the initial family that meets `when`.

    By default the claim is that the target can be reached.

    Args:
        then: With probability 1, this condition comes to hold for good.
        stable: The file's stable claims hold, or the one with this name.
        always: The target is reached with probability 1.
        within: The target can be reached within so many steps.
        target: The target with this name, and not the first.
        max_weight: Searches only configurations of at most this weight.
        certificate: Keeps the evidence, for `verify`.
        potential: Terms to try for the time of a stable claim, such as "log(3*#A + #U + 1)".
    """
    at_most_one(then=then, stable=stable, always=always, within=within)
    for name, value in (("target", target), ("goal", options.get("goal"))):
        at_most_one(then=then, stable=stable, **{name: value})
    return ask(
        Proof,
        "prove",
        model,
        options,
        then=then,
        when=when,
        stable=bool(stable),
        claim=stable if isinstance(stable, str) else None,
        always=always,
        within=within,
        target=target,
        max_weight=max_weight,
        certificate=certificate,
        potential=[potential] if isinstance(potential, str) else list(potential) or None,
    )


def analyze(
    model: Model,
    *,
    target: str | None = None,
    layers: bool = False,
    summary: bool = False,
    reachable: bool = False,
    max_weight: int | None = None,
    max_depth: int | None = None,
    certificate: bool = False,
    **options: Unpack[Options],
) -> Analysis:
    """Finds which configurations can reach each target, in how many steps, and with what chance.

    Args:
        target: Only the target with this name.
        layers: Lists the whole basis of every layer.
        summary: Gives the numbers, and no elements.
        reachable: Leaves out what invariants show that the initial family cannot reach.
        max_weight: Keeps only elements of at most this weight.
        max_depth: Stops after this layer.
        certificate: Keeps the evidence, for `verify`.
    """
    return ask(
        Analysis,
        "analyze",
        model,
        options,
        target=target,
        layers=layers,
        summary=summary,
        reachable=reachable,
        max_weight=max_weight,
        max_depth=max_depth,
        certificate=certificate,
    )


def errors(model: Model, *, max_weight: int | None = None, **options: Unpack[Options]) -> Ambiguity:
    """Finds the least inputs on which a model with `computes` can give both answers."""
    return ask(Ambiguity, "errors", model, options, max_weight=max_weight)


def verify(
    model: Model,
    certificate: Certificate,
    *,
    target: str | None = None,
    queries: AnyPath | None = None,
    smtlib: bool = False,
    **options: Unpack[Options],
) -> Verification:
    """Checks a certificate by the proof rules, and says what it shows.

    Give the same `goal` and `initial` as to the question that made it. With `smtlib`, the result
    also has the arithmetic obligations for an outside solver. With `queries`, a query file, each
    part of the certificate must be about the query that it names.
    """
    if not isinstance(certificate, Certificate):
        raise TypeError(
            f"expected a Certificate, not {type(certificate).__name__}; a result has one as "
            "`.certificate` if `certificate=True` asked for it and there is a verdict"
        )
    asked = {"certificate": certificate.text, "target": target, "smtlib": smtlib}
    return ask(Verification, "verify", model, options, queries=queries, **asked)
