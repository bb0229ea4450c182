"""Linear operators with their adjoints."""

from .lateral_shift import LateralShift
from .warp import Warp
from .warp_volume import WarpVolume, define_warp
from .wavelet import Wavelet
from .with_wavelets import warp_operator, warp_with_wavelets

__all__ = [
    "LateralShift",
    "Warp",
    "WarpVolume",
    "Wavelet",
    "define_warp",
    "warp_operator",
    "warp_with_wavelets",
]
