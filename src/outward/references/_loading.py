"""Opening a model file as whatever wrote it. A reference's own code loads only if it is one."""

import os
from typing import Any

from outward.distributions._interface import Distribution
from outward.distributions._loading import stored_groups
from outward.distributions.storage._archive import read_model


def load_model(path: str | os.PathLike[str]) -> tuple[str | None, dict[str, Any]]:
    """The grouping column and each group's distribution; or None, and one model named ""."""
    with read_model(path) as record:
        if record.header.get("kind") == "reference":
            from outward.references._reference import stored_reference

            return None, {"": stored_reference(record)}
        if record.header.get("kind") == "reference section":
            from outward.references.model._section import stored_section

            return None, {"": stored_section(record)}
        return stored_groups(record)


def load(path: str | os.PathLike[str]) -> Distribution | Any:
    """Read a model that `save` or the command wrote, in this or any earlier release.

    It gives a `Distribution` or a `Reference`. A file from `outward fit --by` gives a dict of
    models, by the names of the groups. The file holds no pickle, so reading it runs no code.
    """
    by, groups = load_model(path)
    return groups[""] if by is None else groups
