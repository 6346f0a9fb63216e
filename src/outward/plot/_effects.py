"""The pictures of a design: a forest of effects, and the profiles of an interaction."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from outward.plot import _style
from outward.plot._effect_records import Forest, Profile

_WIDTH = 8.0  # inches


def _short(name: str) -> str:
    return _style.plain(name if len(name) <= 32 else f"{name[:18]}…{name[-13:]}")


def _styles(forest: Forest) -> list[tuple[str, str]]:
    """A level looks as it does in the profiles, and a lone slope like no level."""
    if list(forest.levels) == [None]:
        return [("0.2", "o")]
    return list(map(_style.group_style, forest.styles))


def _draw_rows(forest: Forest, ax: Any) -> None:
    count, places = len(forest.contrasts), np.arange(len(forest.outcomes))
    for k, estimate in enumerate(forest.estimate):
        (colour, marker), heights = _styles(forest)[k], places + 0.7 * ((k + 0.5) / count - 0.5)
        ax.hlines(heights, forest.low[k], forest.high[k], colour, linewidth=1.3)
        faces = [colour if is_filled else "white" for is_filled in forest.is_filled[k]]
        ax.scatter(estimate, heights, 28, faces, marker=marker, edgecolors=colour, zorder=3)
    ax.axvline(0, color="0.4", linewidth=0.8)
    ax.set_yticks(places, list(map(_short, forest.outcomes)))
    ax.set_ylim(len(places) - 0.5, -0.5)
    if count == 1:
        figures = ax.secondary_yaxis("right")
        figures.set_yticks(places, [own for (own,) in forest.in_own_units], size="small")
        figures.tick_params(length=0)
    words = f"{forest.unit}, with 95% intervals. Filled: clear at 5%, over all outcomes"
    ax.set_xlabel(
        _style.plain("; ".join(filter(None, [words, forest.remark]))), size="small", wrap=True
    )


def _draw_curve(forest: Forest, ax: Any) -> None:
    places = np.arange(len(forest.outcomes))
    for k, estimate in enumerate(forest.estimate):
        colour, marker = _styles(forest)[k]
        ax.fill_between(places, forest.low[k], forest.high[k], color=colour, alpha=0.2, lw=0)
        ax.plot(estimate, color=colour, marker=marker, markevery=0.15, markersize=4)
    ax.axhline(0, color="0.4", linewidth=0.8)
    clear = places[forest.is_clear]
    ax.plot(clear, np.full(len(clear), 0.02), "k|", transform=ax.get_xaxis_transform())
    ticks = np.linspace(0, len(places) - 1, 6).round().astype(int)
    ax.set_xticks(ticks, [_short(forest.outcomes[k]) for k in ticks])
    ax.set_xlabel("outcomes, in order. Marked: clear at 5%, over all outcomes", size="small")
    ax.set_ylabel(textwrap.fill(_style.plain(forest.unit), 30), size="small")


def _draw_forest(forest: Forest, ax: Any) -> None:
    (_draw_curve if forest.is_curve else _draw_rows)(forest, ax)
    handles = [Line2D([], [], color=colour, marker=marker) for colour, marker in _styles(forest)]
    _style.legend(ax, handles=handles, labels=list(map(_style.plain, forest.contrasts)))
    ax.get_legend().set_title(_style.plain(forest.title), {"weight": "bold"})


def _draw_profile(profile: Profile, ax: Any) -> None:
    for k, middles in enumerate(profile.middles):
        colour, marker = _style.group_style(k)
        ax.plot(profile.places, middles, color=colour, marker=marker, markersize=4)
    if profile.ticks is not None:
        step = 1 + len(profile.ticks) // 13
        ticks = list(map(_short, profile.ticks[::step]))
        slant = {"rotation": 45, "ha": "right"} if sum(map(len, ticks)) > 24 else {}
        ax.set_xticks(profile.places[::step], ticks, **slant)
    ax.set_xlabel(_style.plain(profile.along))
    ax.set_ylabel(f"{_short(profile.outcome)}, trimmed mean")


def draw_profiles(profiles: Sequence[Profile], panels: Sequence[Any]) -> Any:
    for profile, panel in zip(profiles, panels, strict=False):
        _draw_profile(profile, panel)
    first, ax = profiles[0], panels[len(panels) // 2]
    _style.legend(ax, handles=ax.get_lines(), labels=list(map(_short, first.lines)))
    title = f"{_style.plain(first.title)}\na line for each {_style.plain(first.across)}"
    ax.get_legend().set_title(title, {"weight": "bold"})
    return ax


def draw_effects(forests: Sequence[Forest], profiles: Sequence[Profile], ax: Any) -> Any:
    """Given axes get the first picture alone. Returns the axes, or an array of several."""
    if ax is not None:
        forests, axes = forests[:1], [ax]
        profiles = () if forests else profiles[:1]
    else:
        import matplotlib.pyplot as plt

        heights = [forest.inches for forest in forests] + [3.8] * bool(profiles)
        figure = plt.figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
        rows = figure.subfigures(len(heights), 1, squeeze=False, height_ratios=heights)[:, 0]
        axes = [row.add_subplot() for row in rows[: len(forests)]]
        if profiles:
            axes += list(rows[-1].subplots(1, len(profiles), squeeze=False)[0])
    for forest, own in zip(forests, axes, strict=False):
        _draw_forest(forest, own)
    if profiles:
        draw_profiles(profiles, axes[len(forests) :])
    return axes[0] if len(axes) == 1 else np.array(axes)
