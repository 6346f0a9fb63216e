"""A group's model as plain data, for the model file and the page. See docs/file-format.md."""

from dataclasses import astuple

import numpy as np

from outward._base.arrays import Floats, floats
from outward.distributions.soft._levels import Levels
from outward.distributions.storage._archive import Record
from outward.references.margins._margin import Margin
from outward.references.margins._support import Support
from outward.references.model._group_model import LEVEL_KNOTS, GroupModel
from outward.references.model._joint import Joint
from outward.transport.maps._soft_map import SoftMap

VERSION = 3


def group_record(model: GroupModel) -> Record:
    margins = model.margins
    header = {
        "positions": list(model.positions),
        "is_coarse": [margin.is_coarse for margin in margins],
        "joint_count": model.joint_count,
        "span": list(model.span),
    }
    arrays = {
        "knots": model.knots,
        "z_knots": margins[0].z_knots,
        "supports": floats([astuple(margin.support) for margin in margins]),
        "limits": floats([margin.limits for margin in margins]),
        "quantiles": floats([margin.quantiles for margin in margins]),
        "z_errors": floats([margin.z_errors for margin in margins]),
        "masses": floats([margin.masses for margin in margins]),
        "counts": model.counts,
        "assured": model.assured,
        "stretches_without_rows": model.stretches_without_rows,
    }
    if model.tie_levels is not None:
        arrays["tie_levels"] = model.tie_levels
    if (joint := model.joint) is not None:
        header |= {"bandwidth": joint.transport.bandwidth, "slope": joint.transport.slope}
        arrays |= {"origins": joint.origins, "mixings": joint.mixings}
        arrays |= {"sites": joint.transport.sites, "prices": joint.transport.prices}
        for count, levels in enumerate([*joint.partial_levels, joint.levels], 2):
            arrays[f"levels_of_{count}"] = floats([levels.radii, levels.levels])
    return Record(header, arrays, VERSION)


def _rising(values: Floats) -> Floats:
    if not (np.diff(values) > 0).all():
        raise ValueError("its numbers are out of order")
    return values


def _stored_joint(record: Record, count: int, d: int) -> Joint:
    header, sites = record.header, record.array("sites", None, d)
    if not (header["bandwidth"] > 0 and 0 < header["slope"] <= 1):
        raise ValueError("its numbers are out of range")
    prices = record.array("prices", len(sites))
    *partial, levels = (
        Levels(*_rising(record.array(f"levels_of_{k}", 2, None))) for k in range(2, d + 1)
    )
    return Joint(
        record.array("origins", count, d),
        record.array("mixings", count, d, d),
        SoftMap(sites, prices, header["bandwidth"], header["slope"], None),
        levels,
        tuple(partial),
    )


def stored_group(record: Record) -> GroupModel:
    header = record.header
    knots, z_knots = (_rising(record.array(name, None)) for name in ("knots", "z_knots"))
    d, count = len(header["positions"]), len(knots)
    parts = zip(
        record.array("supports", d, 6, gaps=True).tolist(),
        _rising(record.array("quantiles", d, count, len(z_knots))),
        record.array("z_errors", d, count, len(z_knots)),
        record.array("masses", d, count, 2),
        record.array("limits", d, 2, gaps=True).tolist(),
        header["is_coarse"],
        strict=True,
    )
    margins = tuple(
        Margin(Support(*support), z_knots, quantiles, errors, masses, (low, high), is_coarse)
        for support, quantiles, errors, masses, (low, high), is_coarse in parts
    )
    has_ties = "tie_levels" in record.arrays
    return GroupModel(
        positions=tuple(header["positions"]),
        knots=knots,
        margins=margins,
        joint=_stored_joint(record, count, d) if d > 1 else None,
        tie_levels=record.array("tie_levels", count, len(LEVEL_KNOTS)) if has_ties else None,
        assured=record.array("assured", len(LEVEL_KNOTS)),
        counts=record.array("counts", d),
        joint_count=header["joint_count"],
        span=(header["span"][0], header["span"][1]),
        stretches_without_rows=record.array("stretches_without_rows", None, 2),
    )
