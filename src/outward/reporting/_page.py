"""From a study to its page. Every name and cell goes through the template's escaping."""

import base64
import hashlib
import warnings
from importlib.resources import files

import jinja2
import numpy as np

from outward._base.version import VERSION
from outward._base.words import counted, printable
from outward.plot._style import GROUP_COLOURS
from outward.reporting import _findings, _picture
from outward.reporting._study import Study
from outward.reporting._unusual import find_unusual

_MOST_COLUMNS_SHOWN = 24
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


def render(study: Study) -> str:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        unusual = find_unusual(study)
        picture = _picture.lay_out(study, unusual.scores)
        differences = None if study.groups is None else _findings.find_differences(study)
        charts = _findings.chart_pictures(study, unusual.charts)
    cautions = [str(w.message) for w in caught if issubclass(w.category, UserWarning)]

    headings, cells = (
        study.names[:_MOST_COLUMNS_SHOWN],
        study.values[picture.rows, :_MOST_COLUMNS_SHOWN],
    )
    if study.along is not None and study.covariate is not None:
        headings = [printable(study.along.name), *headings]
        cells = np.column_stack([study.covariate[picture.rows], cells])
    # All that the page holds of the rows, the most unusual first.
    data = {
        "place": printable(study.place),
        "headings": headings,
        "groups": list(study.members),
        "labels": list(map(study.label, picture.rows.tolist())),
        "group": study.group_of_row[picture.rows].tolist(),
        "cells": [[f"{value:.7g}" for value in row] for row in cells.tolist()],
        "shares": picture.shares.tolist(),
        "box": [_picture.LEFT, _picture.RIGHT, _picture.TOP, _picture.BOTTOM],
    }
    script = _asset("page.js")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"printable": printable, "counted": counted}
    environment.tests["hint"] = lambda note: note.startswith(("Hint", "Warning"))
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.from_string(_asset("page.html")).render(
        study=study,
        data=data,
        picture=picture,
        unusual=unusual,
        differences=differences,
        charts=charts,
        cautions=list(dict.fromkeys(cautions)),
        styles=list(zip(GROUP_COLOURS, _MARKERS, strict=True)),
        marker_size=round(float(np.clip(14 / len(picture.rows) ** 0.25, 1.8, 4.5)), 1),
        rows_fitted=_picture.ROWS_FITTED,
        version=VERSION,
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
