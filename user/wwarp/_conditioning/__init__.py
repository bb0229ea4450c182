"""Preparing images for estimation."""

from .condition import condition

__all__ = ["condition"]
