"""A group's model as plain data, for the model file and the page.

Format 3
--------

The container is that of `distributions.storage`, here for a reference.

The header:

- `version`, `kind`: 3 and `"reference"`
- `columns`, `by`, `along`: the names of the outcomes, of the grouping columns, and of the
  covariate or null
- `along_is_time`: whether the covariate is a date. It then counts in days since 1970
- `time_zone`: that of the covariate's dates. Null or absent if they have none
- `ratings`: for each outcome, the levels that count as 0, 1, 2 and so on, or an empty list
- `labels`: for each group, its label in each grouping column. Dates become text
- `confidence`, `notes`: as on the reference
- `groups`: for `"0"`, `"1"` and so on, a header with the keys below. That group's arrays lie in
  the folder `0/`, `1/` and so on

A group has d margins and K knots. Whatever is given at the knots is straight between them.

A group's header:

- `positions`: which outcome each margin is. Arrays are in the margins' order, and a group may lack
  an outcome
- `is_coarse`: for each margin, whether a value stands for the whole step that it was rounded to
- `span`: the lowest and the highest covariate that was fitted
- `joint_count`: the rows that the joint region is worth
- `bandwidth`, `slope`: as in format 2, if d > 1

The arrays:

- `knots` (shape K): values of the covariate, which reach a little beyond `span`. Without a
  covariate, K is 1
- `z_knots` (shape Z): the z-scores at which quantiles are given
- `supports` (shape d, 6): the bounds `low` and `high`, the floor, the ceiling, and the step and
  offset of rounding. A bound, floor or ceiling that a column lacks is infinite
- `quantiles` (shape d, K, Z): of the values between floor and ceiling, as log(x − low) − log(high
  − x) without any infinite term, or as x if both are. They go on straight beyond `z_knots`
- `z_errors` (shape d, K, Z): the standard errors of the z-scores, for intervals
- `masses` (shape d, K, 2): the shares at the floor and at the ceiling
- `limits` (shape d, 2): values that no centile passes
- `counts` (shape d): the rows that each margin is worth
- `stretches_without_rows` (shape any, 2): ranges of the covariate where limits are interpolated
- `origins`, `mixings` (shape K, d and K, d, d): if d > 1: `(z - origin) @ mixing` is the point
  that is transported
- `sites`, `prices`: if d > 1: as in format 2
- `levels_of_2` to `levels_of_d` (shape 2, any): radii and their levels, for rows with so many
  values. A complete row's radius is the length of its image, and any other's the Mahalanobis
  distance of its z-scores
- `tie_levels` (shape K, 83): if ties matter: what a complete row's level is, once they are counted
- `assured` (shape 83): what each level becomes with `confidence`

The last two are given at fixed levels: 37 in even steps from 0 to 0.9, then 45 whose distance from
1 falls geometrically from 0.09 to 0.000001, and then 1.

A file from `ref.at(...).save` has the `kind` `"reference section"`, its `columns`, and one group's
keys and arrays at the top, with one knot.

No row is stored, but single values can be: the ends of `span` and of the stretches, some knots, a
floor or a ceiling, and any that the notes name.
"""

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
