import numpy as np
from numpy.typing import NDArray

from wwarp._core import Array

def smooth(values: Array, decay: float) -> None: ...
def divide_by_rms(traces: Array, live: NDArray[np.uint8], decay: float, least: float) -> None: ...
