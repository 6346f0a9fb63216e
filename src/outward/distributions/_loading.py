"""Opening a model file as the kind of distribution that wrote it."""

import os
from collections.abc import Mapping
from typing import Any

from outward.distributions._interface import Distribution
from outward.distributions.exact._interpolating import InterpolatingDistribution
from outward.distributions.exact._matching import Matching
from outward.distributions.exact._smooth import smoothed
from outward.distributions.soft._distribution import stored_soft_distribution
from outward.distributions.storage._archive import Record, joined, parted, read_model, write_model


def _distribution(record: Record) -> Distribution:
    if record.header.get("kind") == "soft":
        return stored_soft_distribution(record)
    matching, bandwidth = Matching.from_record(record), record.header["bandwidth"]
    return (
        InterpolatingDistribution(matching) if bandwidth is None else smoothed(matching, bandwidth)
    )


def load(path: str | os.PathLike[str]) -> Distribution | Any:
    """Read a model that `Distribution.save` or `outward fit` wrote, in this or any earlier release.

    A file from `outward fit --by` gives a dict of models, by the names of the groups. The file
    holds no pickle, so reading it runs no code.
    """
    by, groups = load_groups(path)
    return groups[""] if by is None else groups


def load_groups(path: str | os.PathLike[str]) -> tuple[str | None, dict[str, Distribution]]:
    """The grouping column and each group's model; or None, and one model named ""."""
    with read_model(path) as record:
        if "groups" not in record.header:
            return None, {"": _distribution(record)}
        return record.header["by"], {g: _distribution(own) for g, own in parted(record).items()}


def save_groups(by: str, groups: Mapping[str, Distribution], path: str | os.PathLike[str]) -> None:
    """One model for each value of the column `by`."""
    write_model(joined(by, {name: dist._to_record() for name, dist in groups.items()}), path)
