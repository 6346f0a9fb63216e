"""One offline page that scores a case. Its script repeats `_scoring` and `_reasons`."""

import base64
import hashlib
from collections.abc import Hashable, Mapping, Sequence
from importlib.resources import files
from os import PathLike
from typing import Any

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.files import atomic_write
from outward._base.version import VERSION
from outward._base.words import listing, printable
from outward.references._layout import Group, Layout
from outward.references._reasons import (
    ENOUGH_ROWS,
    along_in_words,
    group_in_words,
    recorded_decimals,
)
from outward.references._scoring import span_in_words, stretch_in_words
from outward.references.model._group_model import LEVEL_KNOTS, GroupModel
from outward.references.model._records import group_record

_SCRIPTS = ("numbers.js", "model.js", "reasons.js", "form.js")


def _asset(name: str) -> str:
    return files("outward.references.handing").joinpath(name).read_text(encoding="utf-8")


def _packed(array: Floats) -> dict[str, Any]:
    """The doubles' own bytes: shorter than their digits, and JSON has no infinity."""
    return {"shape": array.shape, "bytes": base64.b64encode(array.astype("<f8").tobytes()).decode()}


def _name(name: Hashable) -> dict[str, Any]:
    return {"name": printable(name), "is_position": isinstance(name, int)}


def _clock(layout: Layout, models: Mapping[Group, GroupModel]) -> list[list[int]]:
    """From when the covariate's zone has each offset, in milliseconds. A browser has its own."""
    if layout.time_zone is None:
        return [[0, 0]]

    def offsets(days: Floats) -> Floats:
        times = layout.shown_along(days)
        return floats((times.tz_localize(None) - times.tz_convert(None)).total_seconds())

    knots = np.concatenate([model.knots for model in models.values()])
    days = np.arange(np.floor(knots.min()), knots.max() + 2)
    with_a_change = days[:-1][np.diff(offsets(days)) != 0]
    quarter_hours = np.r_[days[0], (with_a_change[:, None] + np.arange(97) / 96).ravel()]
    seconds = offsets(quarter_hours)
    changes = np.flatnonzero(np.diff(seconds, prepend=np.inf))
    return [[round(quarter_hours[k] * 86_400_000), round(seconds[k] * 1000)] for k in changes]


def _group(layout: Layout, group: Group, model: GroupModel) -> dict[str, Any]:
    record = group_record(model)
    arrays = {name: own for name, own in record.arrays.items() if name != "z_errors"}
    if model.joint is not None:
        arrays["covariances"] = model.joint.covariances
    return {
        **record.header,
        **{name: _packed(own) for name, own in arrays.items()},
        "decimals": list(map(recorded_decimals, model.margins)),
        "words": group_in_words(layout, group),
        "ends": [along_in_words(layout, end) for end in model.span],
        "span_words": span_in_words(layout, model),
        "stretch_words": [stretch_in_words(layout, own) for own in model.stretches_without_rows],
    }


def write_page(
    path: str | PathLike[str],
    layout: Layout,
    models: Mapping[Group, GroupModel],
    summary: Sequence[str],
    notes: Sequence[str],
) -> None:
    import jinja2

    names = list(map(printable, layout.outcomes))
    groups = [_group(layout, group, model) for group, model in models.items()]
    data = {
        "columns": [
            {**_name(name), "levels": list(map(printable, levels))}
            for name, levels in zip(layout.outcomes, layout.ratings, strict=True)
        ],
        "along": None if layout.along is None else _name(layout.along),
        "clock": _clock(layout, models),
        "along_is_time": layout.along_is_time,
        "enough_rows": ENOUGH_ROWS,
        "level_knots": _packed(LEVEL_KNOTS),
        "groups": groups,
    }
    script = "\n".join(['"use strict";', *map(_asset, _SCRIPTS)])
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(_asset("page.html")).render(
        title=f"Reference for {listing(names, 4)}",
        data=data,
        by=", ".join(map(printable, layout.by)),
        labels=[", ".join(map(printable, group)) for group in models],
        time_zone=layout.time_zone,
        has_hours=any(":" in end for group in groups for end in group["ends"]),
        summary=summary,
        notes=list(map(printable, notes)),
        version=VERSION,
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    with atomic_write(path) as file:
        file.write(page.encode("utf-8", "replace"))
