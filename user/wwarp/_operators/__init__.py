"""Linear operators with their adjoints, and the solvers that methods share."""

from .warp import Warp
from .wavelet import Wavelet
from .with_wavelets import warp_operator, warp_with_wavelets

__all__ = ["Warp", "Wavelet", "warp_operator", "warp_with_wavelets"]
