"""Opening a model file as the kind of distribution that wrote it."""

import os
from collections.abc import Mapping

from outward.distributions._interface import Distribution
from outward.distributions.exact._interpolating import InterpolatingDistribution
from outward.distributions.exact._matching import Matching
from outward.distributions.exact._smooth import smoothed
from outward.distributions.soft._distribution import stored_soft_distribution
from outward.distributions.storage._archive import Record, joined, parted, write_model


def _distribution(record: Record) -> Distribution:
    if record.header.get("kind") == "soft":
        return stored_soft_distribution(record)
    matching, bandwidth = Matching.from_record(record), record.header["bandwidth"]
    return (
        InterpolatingDistribution(matching) if bandwidth is None else smoothed(matching, bandwidth)
    )


def stored_groups(record: Record) -> tuple[str | None, dict[str, Distribution]]:
    """The grouping column and each group's model; or None, and one model named ""."""
    if "groups" not in record.header:
        return None, {"": _distribution(record)}
    return record.header["by"], {g: _distribution(own) for g, own in parted(record).items()}


def save_groups(by: str, groups: Mapping[str, Distribution], path: str | os.PathLike[str]) -> None:
    """One model for each value of the column `by`."""
    write_model(joined(by, {name: dist._to_record() for name, dist in groups.items()}), path)
