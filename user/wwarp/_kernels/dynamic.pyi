import numpy as np
from numpy.typing import NDArray

from wwarp._core import Array

def add_data(
    spans: NDArray[np.intp], weights: Array, wavelets: Array, reflectivity: Array, data: Array
) -> None: ...
def add_reflectivity(
    spans: NDArray[np.intp], weights: Array, wavelets: Array, data: Array, reflectivity: Array
) -> None: ...
def add_wavelets(
    spans: NDArray[np.intp], weights: Array, reflectivity: Array, data: Array, wavelets: Array
) -> None: ...
