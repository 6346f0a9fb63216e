"""The picture of a comparison: the groups, and how far each lies from the first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from outward._base.arrays import Floats
from outward.plot import _style


@dataclass(frozen=True)
class Arrow:
    shift: Floats
    reach: Floats  # half the width of its interval


def draw_comparison(
    samples: Sequence[Floats],
    names: Sequence[str],
    arrows: Mapping[int, Arrow],
    labels: Sequence[str],
    d: int,
    ax: Any,
) -> Any:
    """`samples` have one column or two, of the d that were compared."""
    ax, start = _style.new_axes(ax), np.median(samples[0], axis=0)
    if d == 1:
        samples = [_style.band(sample, k) for k, sample in enumerate(samples)]
        arrows = {k: Arrow(np.r_[a.shift, k], np.r_[a.reach, 0]) for k, a in arrows.items()}
        start = np.r_[start, 0]
        ax.set_yticks(range(len(names)), list(map(_style.plain, names)))
    handles, remark = [], "" if d <= 2 else f"the two of {d} columns with the clearest shifts"
    for k, (sample, name) in enumerate(zip(samples, names, strict=True)):
        colour, marker = _style.group_style(k)
        remark = _style.draw_points(ax, sample, colour, marker) or remark
        handles.append(
            Line2D([], [], color=colour, marker=marker, linestyle="", label=_style.plain(name))
        )
        center = {**_style.MEDIAN, "color": colour, "marker": marker, "markeredgecolor": "black"}
        if k == 0:
            ax.plot(*start, **center)
        elif k in arrows:
            end, (across, up) = start + arrows[k].shift, np.nan_to_num(arrows[k].reach)
            ax.annotate(
                "",
                end,
                start,
                arrowprops={"arrowstyle": "-|>", "color": "0.15", "shrinkA": 5, "shrinkB": 5},
            )
            ax.errorbar(
                *end,
                xerr=across,
                yerr=up or None,
                ecolor="black",
                elinewidth=1,
                capsize=3,
                **center,
            )
    handles.append(Line2D([], [], color="0.15", marker="|", label="shift, with 95% intervals"))
    ends = np.array([start + arrow.shift for arrow in arrows.values()]).reshape(-1, 2)
    _style.set_view(ax, np.concatenate(samples), [ends], remark)
    _style.label_axes(ax, tuple(labels), len(labels))
    _style.legend(ax, handles=handles, labels=[handle.get_label() for handle in handles])
    return ax


def draw_quantile_pairs(
    images: Floats,
    envelope: tuple[Floats, Floats],
    is_outside: Any,
    groups: Sequence[str],
    labels: Sequence[str],
    remark: str,
    ax: Any,
) -> Any:
    """A panel for each column. The envelope has values of a pair's mean, and their reaches."""
    d = len(labels)
    if ax is None:
        import matplotlib.pyplot as plt

        across = min(d, 3)
        down = -(-d // across)
        figure = plt.figure(figsize=(1 + 3.3 * across, 0.8 + 3.4 * down), layout="constrained")
        ax = [figure.add_subplot(down, across, k + 1) for k in range(d)]
        words = "The band holds all points of 95% of the samples whose groups have one law."
        figure.supxlabel(f"{words}\n{remark}".strip(), size="small", wrap=True)
    if len(axes := np.ravel(ax)) != d:
        raise ValueError(f"A Q-Q plot of {d} columns needs {d} axes, and ax has {len(axes)}.")
    for k, own in enumerate(axes):
        points = images[:, :, k]
        along = np.unique(np.r_[points.min(), envelope[0][:, k], points.max()])
        half = np.interp(along, envelope[0][:, k], envelope[1][:, k]) / 2
        sides = np.r_[along - half, (along + half)[::-1]], np.r_[along + half, (along - half)[::-1]]
        own.fill(*sides, color="0.88", linewidth=0)
        own.plot(along, along, color="0.4", linewidth=0.8)
        for number, chosen in enumerate((~is_outside[:, k], is_outside[:, k])):
            colour, marker = _style.group_style(number)
            own.plot(*points[:, chosen], color=colour, marker=marker, markersize=4, linestyle="")
        own.set_title(_style.plain(labels[k]), size="medium")
        own.locator_params(nbins=4)
        own.set_xlabel(_style.plain(groups[0]))
        own.set_ylabel(_style.plain(groups[1]))
    return axes[0] if d == 1 else axes
