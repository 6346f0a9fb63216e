from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.int32]

class Unresolvable(ArithmeticError): ...

class Cloud:
    def __init__(self, points: _Floats, threads: int, /) -> None: ...
    @property
    def exponent(self) -> int: ...
    @property
    def too_far(self) -> int: ...
    @property
    def n_distinct(self) -> int: ...
    def group(self) -> _Indices: ...
    def centre(self) -> _Floats: ...
    def centred(self) -> _Floats: ...

class Frame:
    def __init__(self, axes: _Floats, /) -> None: ...

def assign(
    rows: Cloud,
    sites: Cloud,
    frame: Frame,
    threads: int,
    report: Callable[[float], None] | None,
    /,
) -> tuple[_Indices, _Floats]: ...
def certify(
    rows: Cloud, sites: Cloud, frame: Frame, site_of_row: _Indices, prices: _Floats, threads: int, /
) -> bool: ...
def widest_room(
    points: _Floats,
    home: _Indices,
    sites: _Floats,
    slopes: _Floats,
    prices: _Floats,
    sharp: bool,
    threads: int,
    /,
) -> tuple[float, _Floats]: ...

class Envelope:
    def __init__(
        self, sites: _Floats, slopes: _Floats, prices: _Floats, epsilon: float, threads: int, /
    ) -> None: ...
    def moreau(self, points: _Floats, threads: int, /) -> tuple[_Floats, _Floats]: ...
    def soft(
        self, points: _Floats, temperature: float, with_hessian: bool, threads: int, /
    ) -> tuple[_Floats, _Floats, _Floats]: ...
    def lead(
        self, points: _Floats, place: _Indices, threads: int, /
    ) -> tuple[_Indices, _Floats]: ...
