"""Warp seismic data without distorting the wavelet."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from ._balancing import *  # noqa: F403
    from ._conditioning import *  # noqa: F403
    from ._core import InputError as InputError
    from ._core import Sampling as Sampling
    from ._models import *  # noqa: F403
    from ._moveout import *  # noqa: F403
    from ._operators import *  # noqa: F403
    from ._plots import *  # noqa: F403
    from ._registration import *  # noqa: F403
    from ._segy import *  # noqa: F403
    from ._velocity import *  # noqa: F403
    from ._wavelets import *  # noqa: F403
else:

    def __getattr__(name):
        for package in sorted(Path(__file__).parent.glob("_*/__init__.py")):
            if package.parent.name not in ("_cli", "_book") and f'"{name}"' in package.read_text():
                module = import_module(f"wwarp.{package.parent.name}")
                if name in getattr(module, "__all__", ()):
                    globals()[name] = getattr(module, name)
                    return globals()[name]
        raise AttributeError(f"module 'wwarp' has no attribute {name!r}")
