"""From a study to its page. Every name and cell goes through the template's escaping."""

import base64
import hashlib
from collections.abc import Callable
from functools import cache, partial
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from outward._base.notes import collected_warnings, is_caution
from outward._base.version import VERSION
from outward._base.words import counted, digits_for, listing, printable
from outward.plot._colours import GROUP_COLOURS
from outward.reporting import _figures, _picture, _strips
from outward.reporting._findings import Effects, find_effects, find_pieces
from outward.reporting._listing import list_unusual
from outward.reporting._study import Study
from outward.stats.series._segment import Segmentation

# For each colour, a marker about the origin with a radius near 1.
_MARKERS = (
    "M-1,0a1,1 0 0 0 2,0a1,1 0 0 0 -2,0",
    "M-.9,-.9h1.8v1.8h-1.8z",
    "M0,-1.3l1.2,2.1h-2.4z",
    "M0,-1.3l1.2,1.3l-1.2,1.3l-1.2,-1.3z",
    "M0,1.3l1.2,-2.1h-2.4z",
    "M-.4,-1.2h.8v.8h.8v.8h-.8v.8h-.8v-.8h-.8v-.8h.8z",
    "M1.3,0l-2.1,1.2v-2.4z",
)


def _asset(name: str) -> str:
    return files("outward.reporting").joinpath(name).read_text(encoding="utf-8")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"printable": printable, "counted": counted, "listing": listing}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.from_string(_asset("page.html"))


def _cells(study: Study, picture: _picture.Picture, digits: list[int]) -> dict[str, Any]:
    """All that the page's script holds of the rows, the most unusual first."""
    columns = {study.names[k]: (study.values[:, k], digits[k]) for k in picture.columns}
    if study.covariate is not None:
        columns = {
            printable(study.along): (study.covariate, digits_for(study.covariate, 7))
        } | columns
    texts = [
        ["missing" if v != v else f"{v:.{count}g}" for v in values[picture.rows].tolist()]
        for values, count in columns.values()
    ]
    return {
        "place": printable(study.place),
        "headings": list(columns),
        "groups": list(study.coloured),
        "labels": list(map(study.label, picture.rows.tolist())),
        "group": study.group_of_row[picture.rows].tolist(),
        "cells": list(zip(*texts, strict=True)),
        "shares": [[None if v != v else v for v in own] for own in picture.shares.tolist()],
        "box": [_picture.LEFT, _picture.RIGHT, _picture.TOP, _picture.BOTTOM],
    }


def _figures_of(effects: Effects | None, pieces: Segmentation | None) -> dict[str, _figures.Png]:
    figures = {}
    if pieces is not None:
        count = len(pieces._shown_columns(6))
        axes = _figures.blank(8, 1.6 + 1.3 * count, count, 1, sharex=True)
        figures["series"] = _figures.png(partial(pieces._draw, axes))
    if effects and effects.profiles:
        from outward.plot._effects import draw_profiles

        axes = _figures.blank(8, 3.8, 1, len(effects.profiles))
        figures["profiles"] = _figures.png(partial(draw_profiles, effects.profiles, axes))
    for k, forest in enumerate(effects.forests if effects else ()):
        if forest.is_curve:
            from outward.plot._effects import draw_effects

            (ax,) = _figures.blank(8, 3.2)
            figures[f"curve {k}"] = _figures.png(partial(draw_effects, [forest], [], ax))
    return figures


def render(study: Study, worded: Callable[[str], str] = str) -> str:
    """`worded` puts a note into words for the reader: by default, those for Python."""
    with collected_warnings() as cautions:
        effects = find_effects(study) if study.roles.by or study.roles.adjust else None
        notes = [*study.notes_on_reading(), *(effects.notes if effects else ())]
        pieces, unusual = find_pieces(study), list_unusual(study, notes)
        order = _picture.telling_columns(study, None if effects is None else effects.sizes)
        picture = _picture.lay_out(study, unusual.scores, order)
        charts, chart_notes = _figures.chart_pictures(study)
        figures = _figures_of(effects, pieces)
    decisions = [*filter(is_caution, notes), *cautions]
    remarks = [note for note in notes if not is_caution(note)]
    series = []
    if pieces is not None:
        series = [*pieces._summary_lines(), *(n for n in pieces.notes if n not in decisions)]
    digits = [digits_for(column, 7) for column in study.values.T]
    groups = list(study.coloured.values()) if picture.has_colours else [np.arange(len(study.rows))]
    shown = order if len(order) > _strips.MOST_STRIPS else np.arange(len(order))
    script = _asset("page.js")
    names = [entry.name for entry in unusual.entries if entry.is_drawn]
    return _template().render(
        study=study,
        data=_cells(study, picture, digits) | {"names": names},
        decisions=list(dict.fromkeys(map(worded, decisions))),
        notes=list(dict.fromkeys(map(worded, remarks))),
        overview=_strips.overview(study, shown, groups),
        effects=effects,
        forests=list(map(_strips.forest_places, effects.forests if effects else ())),
        pieces=list(map(worded, series)),
        figures=figures,
        picture=picture,
        unusual=unusual,
        unusual_notes=list(map(worded, unusual.notes)),
        charts=charts,
        chart_notes=list(map(worded, chart_notes)),
        styles=list(zip(GROUP_COLOURS, _MARKERS, strict=True)),
        marker_size=round(float(np.clip(14 / len(picture.rows) ** 0.25, 1.8, 4.5)), 1),
        rows_fitted=_picture.ROWS_FITTED,
        version=VERSION,
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
