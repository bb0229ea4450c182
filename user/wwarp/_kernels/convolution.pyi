from wwarp._core import Array

def add_convolution(
    source: Array, filters: Array, shift: int, gain: Array, target: Array, start: int, stop: int
) -> None: ...
