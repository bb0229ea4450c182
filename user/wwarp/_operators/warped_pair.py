"""Data, their warp and perhaps a reference image, trace for trace on one grid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from wwarp._core import Array, Axis, InputError, convertible
from wwarp._volumes import Keys, Pairing, Span, Volume, as_volume, derive, paired, same_kind, total
from wwarp._volumes.conversion import has_axes
from wwarp._volumes.pairing import Layout

from .lateral_shift import LateralShift
from .warp import Warp
from .warp_recipe import WarpRecipe
from .warp_volume import WarpVolume, as_warp_volume

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class WarpedPair:
    """`pp` and `given`, the warp as the user gave it, may each be one trace for all."""

    ps: Volume
    pp: Volume | None
    given: Volume
    recipe: WarpRecipe
    axes: list[Axis]
    references: tuple[Any, ...]

    @classmethod
    def of(
        cls,
        ps: Any,
        pp: Any,
        warp: Warp | WarpVolume,
        *,
        adjoint: bool = False,
        xshift: LateralShift | None = None,
    ) -> "WarpedPair":
        """The grid is that of `pp`, else of the warp's `other`, else of the warp, else of `ps`.

        `xshift` moves `ps` once it lies on that grid.
        """
        warp = as_warp_volume(warp)
        start, end = (warp._source_axis, warp._target_axis)[:: -1 if adjoint else 1]
        data = _on_axis(ps, "the data" if pp is None else "the PS image", start)
        reference = None if pp is None else _on_axis(pp, "the PP image", end)
        if reference and reference.ntraces > 1:
            if data.ntraces == 1:
                raise InputError(
                    f"{reference.name} has {reference.ntraces:,} traces and {data.name} one; "
                    "window them to the same traces"
                )
            grid = reference
        else:
            grid = _grid(data, warp)
        data = paired(data, grid, timed=False) if grid is not data else data
        if xshift:
            data = shifted(data, xshift, output_grid(data, warp))
        given = _one_for_each(warp._given, data)
        pairing = Pairing(given, data, smooth=True)
        if not pairing.is_identity:
            data = derive(partial(_dead_beyond, pairing.layout), [data], located=True)
        own = (reference or data).axes[0]
        time = Axis(end.sampling, end.label or own.label, end.unit or own.unit)
        return cls(
            data,
            reference,
            pairing.volume(),
            warp._recipe,
            [time, *data.axes[1:]],
            (pp, *warp._references),
        )

    @property
    def first_warp(self) -> Warp:
        return self.recipe(self.given.spool().read(0, 1))

    def total(
        self, function: Callable[..., T], more: Sequence[Volume | None] = (), **how: Any
    ) -> T:
        """The sum over blocks of function(ps, pp, warp, *more); see `_volumes.total`."""
        inputs = [self.ps, self.pp, self.given, *more]
        return total(partial(_of_pair, function, self.recipe), inputs, **how)

    def derive(
        self, function: Callable[..., Array], keys: Keys | None = None, **how: Any
    ) -> Volume:
        """The lazy volume of function(ps, warp), on `axes`."""
        work = partial(_of_ps, function, self.recipe)
        return derive(work, [self.ps, self.given], self.axes, keys=keys, **how)

    def as_given(self, ps: Any, result: Volume) -> Any:
        """A result as the kind of thing that `ps` was."""
        return same_kind(ps, result, *self.references)


def output_grid(data: Volume, warp: WarpVolume, adjoint: bool = False) -> list[Axis]:
    """The trace axes that the data will lie on.

    Data that pair by position keep their own header, but it is the reference's that places them.
    """
    grid = _grid(data, warp)
    # A warp that is a plain array says nothing of where its traces lie.
    given = warp._given if any(map(has_axes, warp._references[1:])) else None
    for model in filter(None, [None if adjoint else warp._other, given]):
        if model.ntraces == grid.ntraces > 1 and not Pairing(grid, model).compares:
            return model.axes[1:]
    return grid.axes[1:]


def shifted(data: Volume, xshift: LateralShift, grid: list[Axis], adjoint: bool = False) -> Volume:
    """Moved along the axes of `grid`, which has as many traces."""
    moved: Volume = xshift.apply(data.described(axes=[data.axes[0], *grid]), adjoint=adjoint)
    return moved.described(axes=data.axes)


def _on_axis(values: Any, name: str, axis: Axis) -> Volume:
    if has_axes(values):
        values = as_volume(values, name)
        if convertible(values.axes[0].unit, axis.unit):
            values = values.in_time_unit(axis.unit)
    return as_volume(values, name, axis.sampling)


def _grid(data: Volume, warp: WarpVolume) -> Volume:
    """Data that are a window of `other`, as in a flow that splits them, keep their own grid."""
    own = Pairing(warp._given, data, smooth=True)
    if warp._other:
        onto = Pairing(data, warp._other)
        if onto.compares and not (onto.is_window and own.is_identity):
            return warp._other
    return warp._given if not own.is_identity and Pairing(data, warp._given).compares else data


def _one_for_each(given: Volume, data: Volume) -> Volume:
    """As NumPy would broadcast it, the warp of one line serves every line of a plain array."""
    count, rank = given.ntraces, len(given.shape)
    is_plain = not any(axis.label for axis in (*given.axes[1:], *data.axes[1:]))
    if 1 < count < data.ntraces and is_plain and given.shape[:-1] == data.shape[-rank:-1]:
        repeat = partial(_repeated, given.read_all().reshape(count, -1))
        axes = [given.axes[0], *data.axes[1:]]
        return derive(repeat, [data], axes, located=True).described(name=given.name)
    if data.ntraces == 1 < count:
        raise InputError(
            f"{given.name} has {count:,} traces and {data.name} one; "
            "give one for all, or one per trace"
        )
    return given


def _repeated(rows: Array, block: Array, span: Span) -> Array:
    return np.asarray(rows[np.arange(span.start, span.stop) % len(rows)])


def _dead_beyond(layout: Layout, traces: Array, span: Span) -> Array:
    """Where the warp is unknown, any output would be a guess."""
    return np.asarray(traces * layout.covers(np.arange(span.start, span.stop))[:, None])


def _of_pair(
    function: Callable[..., T],
    recipe: WarpRecipe,
    ps: Array,
    pp: Array | None,
    warp: Array,
    *more: Array | None,
    **place: Span,
) -> T:
    return function(ps, pp, recipe(warp), *more, **place)


def _of_ps(
    function: Callable[..., Array], recipe: WarpRecipe, ps: Array, warp: Array, **place: Span
) -> Array:
    return function(ps, recipe(warp), **place)
