"""A user's weights on rows, checked."""

from outward._base.arrays import Floats, floats
from outward._base.validation import Data
from outward.columns._matrix import Table, as_table, check_lined_up


def as_weights(weights: Data, table: Table) -> Floats:
    """The `checked_weights`, the largest being 1."""
    values = checked_weights(weights, table)
    return floats(values / values.max())


def checked_weights(weights: Data, table: Table, name: str = "weights") -> Floats:
    """One weight for each row of the table. A Series goes by its labels."""
    given = as_table(weights, name, remedy=" Give 0 to leave a row out.")
    n = len(table.values)
    if given.values.shape != (n, 1):
        raise ValueError(
            f"{name} must be {n} numbers, one for each row, not of shape {given.values.shape}."
        )
    check_lined_up(table, given)
    values = given.values[:, 0]
    if values.min() < 0:
        raise ValueError(
            f"{name} must not be negative, as that of {given.row_name(int(values.argmin()))} is."
        )
    if not values.any():
        raise ValueError(f"All {name} are zero, which leaves no row.")
    return values
