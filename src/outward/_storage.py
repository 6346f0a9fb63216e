"""The model file: a zip of NumPy arrays and a JSON header. docs/file-format.md describes it.

Every name written here is part of the format. A change needs a new version, and a migration.
"""

import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from outward._arrays import Floats
from outward._distribution import Distribution
from outward._files import atomic_write
from outward._grids import Grid
from outward._labels import decode_index, decode_label, encode_index, encode_label
from outward._ranks import Ranks
from outward._smoothing import SmoothDistribution, smoothed
from outward._standardize import Standardizer
from outward.transport._coupling import Coupling, Units
from outward.transport._interpolation import MonotoneMap

FORMAT_VERSION = 1
_HEADER = "outward.json"
_MAPS = {"cdf": "_cdf_map", "quantile": "_quantile_map"}


def _take_apart(dist: Distribution) -> tuple[dict[str, Any], dict[str, Floats]]:
    ranks, grid, pairs = dist.ranks, dist.ranks.grid, dist._pairs
    header: dict[str, Any] = {
        "interpolation": dist.interpolation,
        "bandwidth": dist.bandwidth if isinstance(dist, SmoothDistribution) else None,
        "columns": encode_label(ranks.columns),
        "index": encode_index(ranks.index),
        "grid": {"kind": grid.kind, "n_radii": grid.n_radii, "n_origin": grid.n_origin},
        "exponents": [pairs.x_units.exponent, pairs.y_units.exponent],
        "maps": {},
    }
    arrays = {
        "data": dist.data,
        "values": ranks.values,
        "ranks": ranks.ranks,
        "grid_points": grid.points,
        "grid_directions": grid.directions,
        "grid_center": grid.center,
        "partners": pairs.y,
        "potentials": np.column_stack([pairs.phi, pairs.psi]),
        "centers": np.stack([pairs.x_units.centre, pairs.y_units.centre]),
    }
    if (standardizer := dist._standardizer) is not None:
        arrays |= {"location": standardizer.location, "scale": standardizer.scale}
        arrays |= {} if standardizer.mixing is None else {"mixing": standardizer.mixing}
    # Optimal weights are not unique, so a later solver might find others. Keep these.
    for name, attribute in () if isinstance(dist, SmoothDistribution) else _MAPS.items():
        monotone: MonotoneMap = getattr(dist, attribute)
        header["maps"][name] = {"epsilon": monotone._epsilon, "interpolates": monotone.interpolates}
        arrays[f"{name}_sites"], arrays[f"{name}_slopes"] = monotone._sites, monotone._slopes
        arrays[f"{name}_prices"] = monotone._prices
    return header, arrays


def save(dist: Distribution, path: str | os.PathLike[str]) -> None:
    _write(*_take_apart(dist), path)


def save_groups(by: str, groups: Mapping[str, Distribution], path: str | os.PathLike[str]) -> None:
    """One model for each value of the column `by`."""
    headers = {}
    arrays: dict[str, Floats] = {}
    for number, (group, dist) in enumerate(groups.items()):
        headers[group], own = _take_apart(dist)
        arrays |= {f"{number}/{name}": array for name, array in own.items()}
    _write({"by": by, "groups": headers}, arrays, path)


def _write(header: dict[str, Any], arrays: dict[str, Floats], path: str | os.PathLike[str]) -> None:
    header = {"format": "outward", "version": FORMAT_VERSION, **header}
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array.astype("<f8"), allow_pickle=False)


def _put_together(header: dict[str, Any], stored: Mapping[str, Any], folder: str) -> Distribution:
    def array(name: str, *shape: int | None, gaps: bool = False) -> Floats:
        values: Floats = np.ascontiguousarray(stored[folder + name], dtype=np.float64)
        sizes = zip(shape, values.shape, strict=True)
        if any(want not in (None, got) for want, got in sizes):
            raise ValueError(f"{name} has the wrong shape")
        if not gaps and not (np.abs(values) < np.inf).all():
            raise ValueError(f"{name} is not finite")
        return values

    data = array("data", None, None)
    n, d = data.shape
    directions, layout = array("grid_directions", None, d), header["grid"]
    grid = Grid(
        array("grid_points", n, d),
        layout["n_radii"],
        len(directions),
        layout["n_origin"],
        directions,
        layout["kind"],
        array("grid_center", d),
    )
    values = array("values", None, d, gaps=True)
    columns = None if header["columns"] is None else tuple(map(decode_label, header["columns"]))
    index = decode_index(header["index"])
    ranks = Ranks(values, array("ranks", len(values), gaps=True), grid, columns, index)

    standardizer = None
    if folder + "scale" in stored:
        mixing = array("mixing", d, d) if folder + "mixing" in stored else None
        standardizer = Standardizer(array("location", d), array("scale", d), mixing)
    x_units, y_units = map(Units, array("centers", 2, d), header["exponents"])
    phi, psi = array("potentials", n, 2).T
    x = data if standardizer is None else standardizer.apply(data)
    pairs = Coupling(x, array("partners", n, d), phi, psi, x_units, y_units)
    dist = Distribution(ranks, data, header["interpolation"], pairs, standardizer, None)

    for name, saved in header["maps"].items():
        sites = array(f"{name}_sites", None, d)
        if len(sites) == 0 or not saved["epsilon"] > 0:
            raise ValueError(f"the {name} map is empty")
        dist.__dict__[_MAPS[name]] = MonotoneMap(
            dist.interpolation,
            saved["interpolates"],
            sites,
            array(f"{name}_slopes", len(sites), d),
            array(f"{name}_prices", len(sites), 2),
            saved["epsilon"],
            *((x_units, y_units) if name == "cdf" else (y_units, x_units)),
        )
    return dist if header["bandwidth"] is None else smoothed(dist, header["bandwidth"])


class _Unreadable(ValueError):
    """Already says what is wrong with the file."""


def load(path: str | os.PathLike[str]) -> Distribution:
    """Read a model that `Distribution.save` wrote, in this or any earlier release.

    The file holds no pickle, so reading it runs no code.
    """
    by, groups = load_groups(path)
    if by is not None:
        raise ValueError(f"{path} holds one model for each {by}. Use it with `outward score`.")
    return groups[""]


def load_groups(path: str | os.PathLike[str]) -> tuple[str | None, dict[str, Distribution]]:
    """The grouping column and each group's model; or None, and one model named ""."""
    foreign = _Unreadable(
        f"{path} is not an outward model. Write one with `save` or `outward fit`."
    )
    with Path(path).open("rb") as file:
        start = file.read(64)
        if not start.startswith(b"PK") or (len(start) == 64 and _HEADER.encode() not in start):
            raise foreign
        file.seek(0)
        try:
            with np.load(file, allow_pickle=False) as stored:
                header = json.loads(stored[_HEADER])
                if header["version"] > FORMAT_VERSION:
                    raise _Unreadable(
                        f"{path} has format {header['version']}, and this release reads up to "
                        f"{FORMAT_VERSION}. Upgrade outward to a newer one."
                    )
                if "groups" not in header:
                    return None, {"": _put_together(header, stored, "")}
                return header["by"], {
                    group: _put_together(own, stored, f"{number}/")
                    for number, (group, own) in enumerate(header["groups"].items())
                }
        except _Unreadable:
            raise
        except _DAMAGE as error:
            raise ValueError(
                f"{path} is truncated or damaged ({error}). Copy it again, or fit the model anew."
            ) from None


_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)
