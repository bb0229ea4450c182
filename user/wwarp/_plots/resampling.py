"""Images at the size at which they are drawn."""

import numpy as np

from .._core import Array

# Across and down.
Pixels = tuple[int, int]


def step(values: Array) -> float:
    return float(values[1] - values[0]) if len(values) > 1 else 1.0


def resampled(image: Array, pixels: Pixels, signed: bool) -> Array:
    """At one value a pixel, by two products of matrices: many times quicker than Matplotlib."""
    down, across = (
        _weights(n, size, signed) for n, size in zip(image.shape, pixels[::-1], strict=True)
    )
    return np.asarray(down @ image @ across.T)


def _weights(n: int, size: int, signed: bool) -> Array:
    """Lanczos weights for waves and linear ones otherwise, widened where samples must merge."""
    centres = (np.arange(size) + 0.5) * n / size - 0.5
    x = np.abs(centres[:, None] - np.arange(n)).astype(np.float32) / np.float32(max(1, n / size))
    weights = np.maximum(1 - x, 0)
    if signed:
        near = x < 3
        weights[near] = np.sinc(x[near]) * np.sinc(x[near] / 3)
    return np.asarray(weights / weights.sum(1, keepdims=True))
