"""Harlan's wavelet balancing of prestack gathers."""

from .balance import balance_wavelets
from .result import BalancedGather

__all__ = ["BalancedGather", "balance_wavelets"]
