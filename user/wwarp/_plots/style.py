"""One look for every figure, and saving without a display."""

import gc
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import TYPE_CHECKING, Any

from .._core import InputError, warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# After black, Okabe and Ito's colours, which stay apart for colour-blind readers.
PENS = ("black", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777")
FONT_POINTS = 8.0

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a dollar sign in a label is a dollar sign
    "font.size": FONT_POINTS,
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.labelpad": 2.5,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "lines.linewidth": 0.9,
    "lines.markeredgewidth": 0,
    "legend.fontsize": "small",
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "legend.handlelength": 1.5,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.0,
    "legend.labelspacing": 0.25,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "wwarp",
    "agg.path.chunksize": 20000,
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in {"major.width": 0.6, "major.size": 2.5, "major.pad": 2}.items()
    },
}
# No dates, so that the same figure is the same file.
_METADATA: dict[str, dict[str, None]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
    "png": {},
}
_BEYOND_DEJAVU = 0x0900  # the bundled font has Latin, Greek, Cyrillic, Hebrew and Arabic


@contextmanager
def house_style(text: str = "") -> Iterator[None]:
    """Draw and save inside this. `text` is all the figure's words, to choose fonts by."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    # Matplotlib makes so many lasting objects that looking for garbage takes a sixth of its time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        import matplotlib.style

        settings = _SETTINGS | {"font.family": _families(text)}
        with matplotlib.style.context(["default", settings]):
            yield
    finally:
        if collecting:
            gc.enable()


def import_without_manuals() -> None:
    """For programs only: a third of Matplotlib's import composes docstrings that none will read."""
    gc.disable()
    import matplotlib.artist

    matplotlib.artist.kwdoc = lambda artist: ""


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def render(figure: "Figure", format: str, dpi: float) -> bytes:
    """The figure as the contents of a PDF, PNG or SVG file."""
    if format not in _METADATA:
        raise InputError(f"cannot write a figure as {format!r}; choose pdf, png or svg")
    buffer = BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if format == "png":
            _write_png(figure, buffer, dpi)
        else:
            figure.savefig(buffer, format=format, dpi=dpi, metadata=_METADATA[format])
    messages = " ".join(str(warning.message) for warning in caught)
    missing = sorted({chr(int(code)) for code in re.findall(r"Glyph (\d+)", messages)})
    if missing and format != "svg":
        warn(f"no installed font has {''.join(missing)!r}; install one that does, or write SVG")
    if "constrained_layout not applied" in messages:
        warn("the panels are too small for their labels; raise width= or height=")
    return buffer.getvalue()


def _write_png(figure: "Figure", buffer: BytesIO, dpi: float) -> None:
    """Without transparency, and packed lightly: seismic images hardly compress."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    figure.set_dpi(dpi)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    picture = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    picture.convert("RGB").save(buffer, "png", compress_level=1, dpi=(dpi, dpi))


def _families(text: str) -> list[str]:
    """DejaVu Sans, then whichever installed fonts have the letters that it lacks."""
    families = ["DejaVu Sans"]
    wanted = {ord(letter) for letter in text if ord(letter) >= _BEYOND_DEJAVU}
    if not wanted:
        return families
    from matplotlib import font_manager

    fonts = [font for font in font_manager.fontManager.ttflist if "Last Resort" not in font.name]
    for font in sorted(fonts, key=lambda font: (font.name != families[0], font.name)):
        if wanted and font.style == "normal" and font.weight == 400:
            found = wanted & set(font_manager.get_font(font.fname).get_charmap())
            wanted -= found
            families += [font.name] if found and font.name not in families else []
    return families
