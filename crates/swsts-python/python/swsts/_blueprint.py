"""A model as the numbers that the library builds it from, and as the text of a file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ._states import Amount, spell_amounts
from ._writing import model_text


@dataclass(frozen=True, eq=False, repr=False)
class PairTable:
    is_symmetric: bool
    laws: list[list[str]]
    """The chances of a rule's results."""
    numbers: Sequence[int]
    """For each rule, its two states, the number of its law, and two states for each result."""
    places: list[int]
    """For the number of a state in `numbers`, its place among the model's states."""

    def lines(self, states: Sequence[str]) -> Iterator[str]:
        numbers, names = iter(self.numbers), [states[place] for place in self.places]

        def pairs() -> Iterator[str]:
            for first in numbers:
                yield f"{names[first]}, {names[next(numbers)]}"

        for left in pairs():
            law = self.laws[next(numbers)]
            results = islice(pairs(), len(law))
            if len(law) > 1:
                results = map("{}: {}".format, law, results)  # type: ignore[assignment]
            yield f"{left} -> {' | '.join(results)}"


class Reaction(NamedTuple):
    """A side has the place of each molecule's state."""

    reactants: list[int]
    products: list[int]
    rate: str

    def line(self, states: Sequence[str]) -> str:
        sides = (" + ".join(states[at] for at in side) for side in (self.reactants, self.products))
        return f"{' -> '.join(side or '0' for side in sides)} @ {self.rate}"


@dataclass(frozen=True, eq=False, repr=False)
class Blueprint:
    name: str
    states: list[str]
    initial: list[Amount] | None
    rules: PairTable | list[Reaction]

    def text(self, notes: Sequence[str]) -> str:
        if isinstance(self.rules, PairTable):
            scheduler, symmetric = "Population", self.rules.is_symmetric
            lines = self.rules.lines(self.states)
        else:
            scheduler, symmetric = "Reactions", False
            lines = (reaction.line(self.states) for reaction in self.rules)
        return model_text(
            name=self.name,
            scheduler=scheduler,
            states=self.states,
            rules=lines,
            initial=None if self.initial is None else spell_amounts(self.initial, self.states),
            notes=notes,
            symmetric=symmetric,
        )
