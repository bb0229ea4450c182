"""Finding the warp between two images, and matching one to the other."""

from .inversion import invert_vpvs
from .limits import Ties, WarpLimits
from .match import Match, match_images
from .register import dynamic_warp, register_images
from .result import Registration
from .similarity import local_similarity

__all__ = [
    "Match",
    "Registration",
    "Ties",
    "WarpLimits",
    "dynamic_warp",
    "invert_vpvs",
    "local_similarity",
    "match_images",
    "register_images",
]
