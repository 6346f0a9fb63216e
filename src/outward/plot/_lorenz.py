"""The picture of a Lorenz map."""

from collections.abc import Sequence
from typing import Any

from outward._base.arrays import Floats
from outward.plot import _style


def draw_lorenz(people: Floats, shares: Floats, names: Sequence[str], gini: float, ax: Any) -> Any:
    """`shares` has a column for each name."""
    ax = _style.new_axes(ax)
    for k, (own, name) in enumerate(zip(shares.T, names, strict=True)):
        colour, marker = _style.group_style(k)
        ax.plot(people, own, color=colour, marker=marker, markevery=0.2, label=_style.plain(name))
    ax.plot([0, 1], [0, 1], color="0.4", linestyle="--", linewidth=1, label="equality")
    ax.set_xlabel("share of the rows, from the lowest" + " in all columns" * (len(names) > 1))
    ax.set_ylabel("share that they hold")
    ax.set_aspect("equal")
    _style.note(ax, f"Gini index {gini:.3f}")
    lines = ax.get_lines()[-len(names) - 1 :]  # matplotlib would skip a name such as _income
    _style.legend(ax, handles=lines, labels=[line.get_label() for line in lines])
    return ax
