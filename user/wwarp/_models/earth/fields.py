"""Smooth random fields, which vary rocks, thicknesses and mutes from place to place."""

import numpy as np
from numpy.typing import NDArray


def smooth_field(
    random: np.random.Generator, shape: tuple[int, ...], widths: tuple[float, ...]
) -> NDArray[np.float64]:
    """Periodic Gaussian-smoothed noise of unit standard deviation."""
    from scipy.ndimage import gaussian_filter1d

    spectrum = np.fft.rfftn(random.standard_normal(shape))
    for axis, (n, width) in enumerate(zip(shape, widths, strict=True)):
        response = np.fft.fft(gaussian_filter1d(np.eye(1, n)[0], width, mode="wrap")).real
        along_last = np.moveaxis(spectrum, axis, -1)
        along_last *= response[: spectrum.shape[axis]]
    field = np.fft.irfftn(spectrum, shape, range(len(shape)))
    return np.asarray(field / field.std())
