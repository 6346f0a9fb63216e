"""Array types, and what keeps results immutable before and after pickling."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Booleans = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def floats(values: Any) -> Floats:
    return np.asarray(values, dtype=np.float64)


def read_only(array: _Array) -> _Array:
    array.setflags(write=False)
    return array


class Frozen:
    """A base for frozen dataclasses that locks their arrays, and pickles no cached property."""

    __dataclass_fields__: Any

    def __post_init__(self) -> None:
        for value in self.__dict__.values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __getstate__(self) -> dict[str, Any]:
        return {name: self.__dict__[name] for name in self.__dataclass_fields__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        Frozen.__post_init__(self)
