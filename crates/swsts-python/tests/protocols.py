"""Protocols that several tests use."""

from dataclasses import dataclass
from pathlib import Path

import swsts

ROOT = Path(__file__).resolve().parents[3]


@dataclass(unsafe_hash=True)
class Agent:
    role: str = "leader"
    wins: int = 0


def duel(a: Agent, b: Agent, most: int = 2) -> None:
    if a.role == b.role == "leader":
        a.wins = min(a.wins + 1, most)
        b.role, b.wins = "follower", 0


def election() -> swsts.Model:
    return swsts.from_rule(duel, {Agent(): swsts.MANY})


def restless() -> swsts.Model:
    """Never falls silent."""
    return swsts.from_rule(lambda a, b: ((a + b + 1) % 3, b), {0: swsts.MANY})


def first_step(model: swsts.Model, start: dict) -> dict:
    """The exact law of where a model that is silent after one change ends, by sorted states."""
    outcomes = swsts.exact(model, start=start, until="silent").outcomes
    return {
        tuple(sorted(state for state, n in end.config.items() for _ in range(n))): end.probability
        for end in outcomes
    }
