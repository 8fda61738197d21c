"""Writes a weighted sum of states briefly, with `_` for the indices that make no difference."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

_PART = re.compile(r"`(?:[^`]|``)*`|[^\[\], ]+")
# The library tries every combination of values for the `_` of a pattern.
_MOST_COMBINATIONS = 100_000

_Parts = tuple[str, ...]


def spell_constant(number: Fraction) -> str:
    # Between whole numbers, `/` would round down.
    above, below = number.as_integer_ratio()
    return str(above) if below == 1 else f"({above}.0 / {below})"


def spell_sum(names: Sequence[str], weights: Mapping[int, Fraction]) -> str:
    """`weights` has states by their place in `names`, and leaves out those of weight 0."""
    kinds: dict[str, dict[_Parts, Fraction | None]] = defaultdict(dict)
    for place, name in enumerate(names):
        kind, *indices = _PART.findall(name)
        kinds[kind][tuple(indices)] = weights.get(place)
    terms = []
    for kind, members in kinds.items():
        for pattern, weight in _patterns(members):
            count = f"#{kind}[{', '.join(pattern)}]" if pattern else f"#{kind}"
            terms.append(count if weight == 1 else f"{spell_constant(weight)} * {count}")
    return " + ".join(terms) or "0 * #_"


def _patterns(members: dict[_Parts, Fraction | None]) -> list[tuple[_Parts, Fraction]]:
    """Patterns that match each member with a weight just once, and no other."""
    values = [len(set(axis)) for axis in zip(*members, strict=True)]
    groups: dict[frozenset[int], dict[_Parts, list[_Parts]]] = {}

    def blanked(indices: _Parts, free: frozenset[int]) -> _Parts:
        return tuple("_" if at in free else index for at, index in enumerate(indices))

    def matches(indices: _Parts, free: frozenset[int]) -> list[_Parts]:
        if free not in groups:
            groups[free] = defaultdict(list)
            for member in members:
                groups[free][blanked(member, free)].append(member)
        return groups[free][blanked(indices, free)]

    left, patterns = dict(members), []
    for indices in members:
        if (weight := left[indices]) is None:
            continue
        free: frozenset[int] = frozenset()
        for at in reversed(range(len(indices))):
            wider = free | {at}
            is_affordable = math.prod(values[axis] for axis in wider) <= _MOST_COMBINATIONS
            if is_affordable and all(left[other] == weight for other in matches(indices, wider)):
                free = wider
        left.update(dict.fromkeys(matches(indices, free)))
        patterns.append((blanked(indices, free), weight))
    return patterns
