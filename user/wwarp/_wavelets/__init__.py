"""Wavelets from two images and the warp between them, after Graziano (2015)."""

from .design import WaveletDesign
from .estimate import WaveletEstimate, estimate_wavelets, solve_wavelets
from .shaping import equalise_wavelet, shaping_filter
from .single import SingleWavelet, estimate_wavelet
from .statistics import WaveletStatistics, wavelet_statistics

__all__ = [
    "SingleWavelet",
    "WaveletDesign",
    "WaveletEstimate",
    "WaveletStatistics",
    "equalise_wavelet",
    "estimate_wavelet",
    "estimate_wavelets",
    "shaping_filter",
    "solve_wavelets",
    "wavelet_statistics",
]
