"""A sample matched to its grid, with all that its maps are built from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from outward._base.arrays import Floats, Frozen
from outward._base.caching import cached_property
from outward._base.validation import Data
from outward.columns._matrix import Table
from outward.columns._stored_labels import (
    decode_columns,
    decode_index,
    encode_index,
    encode_label,
)
from outward.distributions.storage._archive import Record, standardizer_arrays, stored_standardizer
from outward.ranks._grids import Grid
from outward.ranks._options import RankOptions
from outward.ranks._ranking import rank_sample
from outward.ranks._result import Ranks
from outward.robust._standardize import Standardizer
from outward.transport._coupling import Coupling, Units
from outward.transport.maps._moreau import Interpolation, MoreauMap, build_map


@dataclass(frozen=True, eq=False)
class Matching(Frozen):
    ranks: Ranks
    data: Floats
    interpolation: Interpolation
    pairs: Coupling  # standardized rows and their grid points
    standardizer: Standardizer | None
    workers: int | None
    stored_maps: tuple[MoreauMap, MoreauMap] | None = None  # F and Q, as a file held them

    @classmethod
    def of(cls, x: Data, interpolation: Interpolation, options: RankOptions) -> Self:
        sample = rank_sample(x, options)
        pairs = sample.solution.coupling()
        return cls(
            sample.ranks, sample.data, interpolation, pairs, sample.standardizer, options.workers
        )

    def of_columns(self, positions: Sequence[int]) -> Self:
        """Some of the columns, matched alone to the default grid."""
        names = self.ranks.columns and tuple(self.ranks.columns[k] for k in positions)
        table = Table(self.data[:, list(positions)].copy(), names)
        standardize = self.standardizer.method if self.standardizer else None
        options = RankOptions(standardize=standardize, workers=self.workers)
        return self.of(table, self.interpolation, options)

    @cached_property
    def cdf_map(self) -> MoreauMap:
        if self.stored_maps:
            return self.stored_maps[0]
        return build_map(self.pairs, self.interpolation, self.workers)

    @cached_property
    def quantile_map(self) -> MoreauMap:
        if self.stored_maps:
            return self.stored_maps[1]
        return build_map(self.pairs.swapped(), self.interpolation, self.workers, own_ball=True)

    def _to_record(self) -> Record:
        ranks, grid, pairs = self.ranks, self.ranks.grid, self.pairs
        header: dict[str, Any] = {
            "interpolation": self.interpolation,
            "bandwidth": None,
            "columns": encode_label(ranks.columns),
            "index": encode_index(ranks.index),
            "grid": {"kind": grid.kind, "n_radii": grid.n_radii, "n_origin": grid.n_origin},
            "exponents": [pairs.x_units.exponent, pairs.y_units.exponent],
            "maps": {},
        }
        arrays = {
            "data": self.data,
            "values": ranks.values,
            "ranks": ranks.ranks,
            "grid_points": grid.points,
            "grid_directions": grid.directions,
            "grid_center": grid.center,
            "partners": pairs.y,
            "potentials": np.column_stack([pairs.phi, pairs.psi]),
            "centers": np.stack([pairs.x_units.centre, pairs.y_units.centre]),
        }
        return Record(header, arrays | standardizer_arrays(self.standardizer))

    @classmethod
    def from_record(cls, record: Record) -> Self:
        header, data = record.header, record.array("data", None, None)
        n, d = data.shape
        directions, layout = record.array("grid_directions", None, d), header["grid"]
        grid = Grid(
            record.array("grid_points", n, d),
            layout["n_radii"],
            len(directions),
            layout["n_origin"],
            directions,
            layout["kind"],
            record.array("grid_center", d),
        )
        values = record.array("values", None, d, gaps=True)
        ranks = record.array("ranks", len(values), gaps=True)
        labels = decode_columns(header["columns"]), decode_index(header["index"])
        standardizer = stored_standardizer(record, d)
        x_units, y_units = map(Units, record.array("centers", 2, d), header["exponents"])
        phi, psi = record.array("potentials", n, 2).T
        x = data if standardizer is None else standardizer.apply(data)
        pairs = Coupling(x, record.array("partners", n, d), phi, psi, x_units, y_units)
        maps = None
        if header["maps"]:
            maps = (
                _stored_map(record, "cdf", pairs),
                _stored_map(record, "quantile", pairs.swapped()),
            )
        ranked = Ranks(values, ranks, grid, *labels)
        return cls(ranked, data, header["interpolation"], pairs, standardizer, None, maps)


def _stored_map(record: Record, name: str, pairs: Coupling) -> MoreauMap:
    about, d = record.header["maps"][name], pairs.x.shape[1]
    sites = record.array(f"{name}_sites", None, d)
    if len(sites) == 0 or not about["epsilon"] > 0:
        raise ValueError(f"the {name} map is empty")
    return MoreauMap(
        about["interpolates"],
        sites,
        record.array(f"{name}_slopes", len(sites), d),
        record.array(f"{name}_prices", len(sites), 2),
        about["epsilon"],
        pairs.x_units,
        pairs.y_units,
    )
