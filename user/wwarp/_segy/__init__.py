"""SEG-Y and Seismic Unix files, and the open field data that come in them."""

from .opendata import open_data
from .reader import SegyData, read_segy
from .writer import write_segy

__all__ = ["SegyData", "open_data", "read_segy", "write_segy"]
