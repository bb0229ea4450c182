import numpy as np
from numpy.typing import NDArray

from wwarp._core import Array

FORBIDDEN: float

class Search:
    def __init__(
        self, nknot: int, nlag: int, span: int, least: int, nslope: int, rise: float, fall: float
    ) -> None: ...
    @property
    def reach(self) -> int: ...
    def scores(self, f: Array, g: Array, prior: Array) -> Array: ...

def smooth_across(scores: Array, limit: int, cost: float) -> None: ...
def best_path(scores: Array, nslope: int) -> NDArray[np.intp]: ...
