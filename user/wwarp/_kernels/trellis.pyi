import numpy as np
from numpy.typing import NDArray

from wwarp._core import Array

class Trellis:
    def __init__(
        self,
        nknot: int,
        nlag: int,
        span: int,
        least: int,
        gain: Array,
        cost: Array,
        keep: Array,
        first: Array,
        decay: Array,
        band: NDArray[np.intp],
        switch: tuple[float, float],
        beam: float,
    ) -> None: ...
    def evidence(self, f: Array, g: Array, shares: Array, weight: Array) -> float: ...
    def marginals(
        self, f: Array, g: Array, shares: Array, weight: Array, chances: Array, shared: Array
    ) -> float: ...

def confine(weight: Array, low: Array, high: Array, outside: float) -> None: ...
def advise(
    weight: Array, chances: Array, low: NDArray[np.intc], beyond: Array, hopeless: float
) -> None: ...
def medians(chances: Array) -> Array: ...
def chance_within(chances: Array, middle: Array, reach: float) -> Array: ...
