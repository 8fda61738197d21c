"""Curves on matplotlib, which is imported only when one is drawn."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Curve(NamedTuple):
    name: str
    xs: Sequence[float]
    ys: Sequence[float]
    band: tuple[Sequence[float], Sequence[float]] | None = None
    style: str = "-"


def measured(name: str, points: Iterable[tuple[float, Any, tuple[float, float] | None]]) -> Curve:
    """From places, each with a value and its interval where there is one."""
    known = [(x, y, *(interval or (y, y))) for x, y, interval in points if y]
    xs, ys, lows, highs = ([point[part] for point in known] for part in range(4))
    return Curve(name, xs, ys, (lows, highs), "o-")


def _literal(text: str) -> str:
    """matplotlib reads what is between two `$` as a formula."""
    return text.replace("$", r"\$")


def draw(
    ax: "Axes | None", title: str, labels: tuple[str, str], curves: Sequence[Curve], **settings: Any
) -> "Axes":
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots()
    lines = []
    for curve in curves:
        (line,) = ax.plot(curve.xs, curve.ys, curve.style, label=_literal(curve.name))
        if curve.band:
            ax.fill_between(curve.xs, *curve.band, color=line.get_color(), alpha=0.2, linewidth=0)
        lines.append(line)
    ax.set(**{"title": _literal(title), "xlabel": labels[0], "ylabel": labels[1], **settings})
    if lines:
        # Given by hand, since names that begin with `_` would be left out.
        ax.legend(lines, [_literal(curve.name) for curve in curves])
    return ax


def over_sizes(
    ax: "Axes | None", title: str, label: str, curves: Sequence[Curve], **settings: Any
) -> "Axes":
    return draw(ax, title, ("n", label), curves, **{"xscale": "log", "yscale": "log", **settings})
