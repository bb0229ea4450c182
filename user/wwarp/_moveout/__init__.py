"""Wavelets from moveout, and NMO without stretch."""

from .alternation import Extraction, extract_wavelet, two_point_matrix
from .compression import Compression, compress_wavelet
from .estimate import MoveoutWavelet, estimate_moveout_wavelet
from .geometry import Moveout
from .stretchfree import nmo_without_stretch

__all__ = [
    "Compression",
    "Extraction",
    "Moveout",
    "MoveoutWavelet",
    "compress_wavelet",
    "estimate_moveout_wavelet",
    "extract_wavelet",
    "nmo_without_stretch",
    "two_point_matrix",
]
