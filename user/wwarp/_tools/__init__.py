"""Small operations that flows need around the methods: editing traces and measuring them."""

from .editing import edit_traces
from .measures import measure

__all__ = ["edit_traces", "measure"]
