"""A protocol as the numbers that the library builds it from, and as the text of a file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from ._writing import model_text


@dataclass(frozen=True, eq=False, repr=False)
class PairTable:
    name: str
    states: list[str]
    initial: str
    is_symmetric: bool
    laws: list[list[str]]
    """The chances of a rule's results."""
    rules: Sequence[int]
    """For each, its two states, the number of its law, and two states for each result."""
    places: list[int]
    """For the number of a state in `rules`, its place in `states`."""

    def text(self, notes: Sequence[str]) -> str:
        return model_text(
            name=self.name,
            scheduler="Population",
            states=self.states,
            rules=self._lines(),
            initial=self.initial,
            notes=notes,
            symmetric=self.is_symmetric,
        )

    def _lines(self) -> Iterator[str]:
        numbers, names = iter(self.rules), [self.states[place] for place in self.places]

        def pairs() -> Iterator[str]:
            for first in numbers:
                yield f"{names[first]}, {names[next(numbers)]}"

        for left in pairs():
            law = self.laws[next(numbers)]
            results = islice(pairs(), len(law))
            if len(law) > 1:
                results = map("{}: {}".format, law, results)  # type: ignore[assignment]
            yield f"{left} -> {' | '.join(results)}"
