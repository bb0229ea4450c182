"""Overlapping tiles of bins, and the reading of one wherever it is to be registered."""

import math
from dataclasses import dataclass

import numpy as np

from wwarp._core import Array, Mask
from wwarp._volumes import Block, Volume
from wwarp._volumes.execution import execution
from wwarp._volumes.volume import request_traces

from ..interpolation import Index
from ..prepare.pair import Picks
from ..prepare.whitening import Whitening
from .bins import BinAxis, Binning, stacked, standardised
from .statics import advanced, delays

TILE_SAMPLES = 1_500_000  # conditioned PP samples; a tile needs about 250 bytes for each
_OVERLAP = (32, 6)  # bins, on a line and in a cube
_PILOT_BINS = 32
_LONGEST_LINE = 1024  # bins; a longer one is cut into tiles of half this, to share among threads


@dataclass(frozen=True, eq=False)
class Tile:
    """`count` bins from `firsts[i]` on each of the `lines` of bins, which `linked` says adjoin."""

    lines: Index
    firsts: Index
    count: int
    linked: bool

    @property
    def bins(self) -> tuple[Index, Index]:
        return self.lines[:, None], self.firsts[:, None] + np.arange(self.count)


def plan_tiles(binning: Binning, samples: int) -> list[tuple[Tile, Array]]:
    """Tiles for traces of so many conditioned samples, with weights that fade where they meet."""
    ny, nx = (axis.count for axis in binning)
    most = max(TILE_SAMPLES // samples, 1)
    if ny == 1 and nx > _LONGEST_LINE:
        most = min(most, _LONGEST_LINE // 2)
    overlap = _OVERLAP[ny > 1]
    height = ny if ny * nx <= most else min(ny, max(math.isqrt(most), most // nx))
    height, width = max(height, 3 * overlap), max(most // height, 3 * overlap)
    return [
        (Tile(rows, np.full(len(rows), columns[0]), len(columns), True), np.outer(down, across))
        for rows, down in _spans(ny, height, overlap)
        for columns, across in _spans(nx, width, overlap)
    ]


def _spans(n: int, longest: int, overlap: int) -> list[tuple[Index, Array]]:
    count = 1 if n <= longest else math.ceil((n - overlap) / (longest - overlap))
    starts = np.round(np.linspace(0, n - overlap, count + 1)).astype(int)
    fade = np.sin(np.pi / 2 * (np.arange(overlap) + 0.5) / overlap) ** 2
    spans: list[tuple[Index, Array]] = []
    for i in range(count):
        bins = np.arange(starts[i], starts[i + 1] + overlap)
        weight = np.ones(len(bins))
        if i:
            weight[:overlap] *= fade
        if i < count - 1:
            weight[-overlap:] *= fade[::-1]
        spans.append((bins, weight))
    return spans


def pilot_tile(binning: Binning, places: Index) -> Tile:
    """Short runs of bins about live traces, from which to learn what the survey has in common."""
    lines, traces = np.divmod(places, binning[1].edges[-1])
    count = min(_PILOT_BINS, binning[1].count)
    firsts = np.clip(binning[1].holding(traces) - count // 2, 0, binning[1].count - count)
    return Tile(binning[0].holding(lines), firsts, count, False)


@dataclass(frozen=True, eq=False)
class Stacks:
    """A tile's bins (lines, traces, samples), and what is known of its warp.

    `delays` holds, for each line of bins, those of its PS and PP traces: (2, lines, traces).
    """

    ps: Array
    ps_live: Mask
    pp: Array
    pp_live: Mask
    sizes: dict[int, float]
    picks: Picks
    start: Array | None
    seabed: Array | None
    delays: list[Array]


@dataclass(frozen=True, eq=False)
class TileSource:
    """A tile that has yet to be read. Each line of bins is promises of PS and PP, and bin edges."""

    rows: list[tuple[Block, Block, Index]]
    sizes: dict[int, float]
    picks: Picks
    start: Block | None
    seabed: Array | None

    def read(self, aligning: tuple[Whitening, Whitening] | None) -> Stacks:
        """One line of bins at a time. With the filters of PS and PP, statics are removed first."""
        parts, found = [], []
        for read_ps, read_pp, edges in self.rows:
            (ps, pp), count = _in_common(read_ps(), read_pp(), edges), len(edges) - 1
            if aligning:
                ps, pp = standardised(ps)[0], standardised(pp)[0]
                found.append(
                    np.array([delays(ps, edges, aligning[0]), delays(pp, edges, aligning[1])])
                )
                ps = advanced(ps, found[-1][0], aligning[0])
            bins = np.broadcast_to(np.arange(count).repeat(np.diff(edges)), ps.shape[:2])
            parts.append((*stacked(ps, bins, count), *stacked(pp, bins, count)))
        ps, ps_live, pp, pp_live = (np.array(part) for part in zip(*parts, strict=True))
        start = None if self.start is None else self.start()
        return Stacks(ps, ps_live, pp, pp_live, self.sizes, self.picks, start, self.seabed, found)


def _in_common(ps: Array, pp: Array, edges: Index) -> tuple[Array, Array]:
    """Without the traces that one image lacks: stacks of other traces differ by the dip.

    A bin that has none in common keeps its PP, so that the beds can be followed through it.
    """
    own, other = (np.any(image != image[..., :1], -1) for image in (ps, pp))
    if (own == other).all():
        return ps, pp
    shared = np.add.reduceat((own & other).sum(0), edges[:-1]).repeat(np.diff(edges)) > 0
    return ps * other[..., None], pp * (own | ~shared)[..., None]


@dataclass(frozen=True, eq=False)
class Survey:
    """Both images on one grid, and what the user knows of the warp.

    `ties` are rows of PP time, PS time, fractional bin along traces and lines, or NaN for all, and
    the number of the tie.
    """

    ps: Volume
    pp: Volume
    binning: Binning
    ties: Array
    tolerance: float
    start: Volume | None
    seabed: Array | None

    def source(self, tile: Tile, remote: bool | None = None) -> TileSource:
        remote = execution().cluster is not None if remote is None else remote
        (lines, traces), (y, x) = self.binning, tile.bins
        width, rows = traces.edges[-1], []
        for line, first in zip(tile.lines, tile.firsts, strict=True):
            edges = traces.edges[first : first + tile.count + 1]
            numbers = width * np.arange(*lines.edges[line : line + 2])[:, None]
            numbers = numbers + np.arange(edges[0], edges[-1])
            ps, pp = (request_traces(volume, numbers, remote) for volume in (self.ps, self.pp))
            rows.append((ps, pp, edges - edges[0]))
        middles = width * lines.middles[y] + traces.middles[x]
        start = None
        if self.start is not None:
            start = request_traces(self.start, middles % self.start.ntraces, remote)
        sizes = {1: traces.size} if tile.count > 1 else {}
        sizes |= {0: lines.size} if tile.linked and len(tile.lines) > 1 else {}
        seabed = None if self.seabed is None else self.seabed[middles]
        return TileSource(rows, sizes, self._picks(tile), start, seabed)

    def _picks(self, tile: Tile) -> Picks:
        ties, parts = self.ties, []
        near = ~((ties[:, 3] < tile.lines.min() - 1) | (ties[:, 3] > tile.lines.max() + 1))
        ties = ties[near]
        for row, (line, first) in enumerate(zip(tile.lines, tile.firsts, strict=True)):
            y, x = np.nan_to_num(ties[:, 3] - line), ties[:, 2] - first
            own = (y >= -0.5) & (y < 0.5) & ~((x < -0.5) | (x >= tile.count - 0.5))
            picks = np.column_stack([row + y * tile.linked, x, ties[:, [0, 1, 4]]])[own]
            every = np.isnan(picks[:, 1])
            copies = picks[every].repeat(tile.count, 0)
            copies[:, 1] = np.tile(np.arange(tile.count), every.sum())
            parts += [picks[~every], copies]
        line, trace, pp, ps, number = np.vstack(parts).T
        return Picks(line, trace, pp, ps, number, self.tolerance)


def binned_ties(ties: Array, binning: Binning, period: float) -> Array:
    """Ties with positions in bins. Of those in one bin and period, the most central is kept."""
    axes: tuple[BinAxis, ...] = binning[::-1]
    places = np.column_stack([axis.position(ties[:, 2 + i]) for i, axis in enumerate(axes)])
    places[np.isnan(ties[:, 2:])] = np.nan
    places = np.clip(places, -0.5, [axis.count - 0.501 for axis in axes])
    whole = np.nan_to_num(np.floor(places + 0.5), nan=-1)
    key = (np.floor(ties[:, 0] / period) * (axes[0].count + 1) + whole[:, 0]) * (axes[1].count + 1)
    order = np.argsort(np.nan_to_num(np.abs(places - whole)).sum(1), kind="stable")
    kept = order[np.unique((key + whole[:, 1])[order], return_index=True)[1]]
    return np.column_stack([ties[kept, :2], places[kept], kept])
