from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.int32]
_Masses = NDArray[np.int64]

class Unresolvable(ArithmeticError): ...

class Cloud:
    def __init__(self, points: _Floats, threads: int, repeats: int = 1, /) -> None: ...
    @property
    def exponent(self) -> int: ...
    @property
    def too_far(self) -> int: ...
    @property
    def n_distinct(self) -> int: ...
    @property
    def dim(self) -> int: ...
    def constant_columns(self) -> _Indices: ...
    def without(self, columns: _Indices, threads: int, /) -> Cloud: ...
    def group(self) -> _Indices: ...
    def centre(self) -> _Floats: ...
    def centred(self) -> _Floats: ...

class Effort:
    @property
    def rounds(self) -> int: ...
    @property
    def pivots(self) -> int: ...

class Frame:
    def __init__(self, axes: _Floats, support: int, stretch: _Floats, /) -> None: ...

def assign(
    rows: Cloud,
    sites: Cloud,
    frame: Frame,
    threads: int,
    report: Callable[[float], None] | None,
    /,
) -> tuple[_Indices, _Floats, Effort]: ...
def certify(
    rows: Cloud, sites: Cloud, frame: Frame, site_of_row: _Indices, prices: _Floats, threads: int, /
) -> bool: ...
def transport(
    rows: Cloud,
    supply: _Masses,
    sites: Cloud,
    capacity: _Masses,
    frame: Frame,
    threads: int,
    report: Callable[[float], None] | None,
    /,
) -> tuple[_Indices, _Indices, _Masses, _Indices, _Floats, Effort]: ...
def certify_plan(
    rows: Cloud,
    sites: Cloud,
    frame: Frame,
    row: _Indices,
    site: _Indices,
    home: _Indices,
    prices: _Floats,
    threads: int,
    /,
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
    def best(self, points: _Floats, count: int, threads: int, /) -> _Indices: ...
    def lead(self, points: _Floats, place: _Indices, threads: int, /) -> _Floats: ...

class Softmax:
    def __init__(self, sites: _Floats, prices: _Floats, bandwidth: float, /) -> None: ...
    def loads(
        self, points: _Floats, weights: _Floats, threads: int, /
    ) -> tuple[float, _Floats]: ...
    def moments(
        self, points: _Floats, with_hessian: bool, threads: int, /
    ) -> tuple[_Floats, _Floats, _Floats]: ...
    def shares(self, points: _Floats, threads: int, /) -> _Floats: ...

def total_distances(points: _Floats, threads: int, /) -> _Floats: ...
def pair_sums(points: _Floats, picks: _Indices, partners: _Floats, threads: int, /) -> _Floats: ...
def assign_on_sphere(
    rows: _Floats, sites: _Floats, threads: int, /
) -> tuple[_Indices, _Floats]: ...
