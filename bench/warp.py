"""The warp kernel, sfwarpwav and sfppscond."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

import wwarp

from .harness import Bench, Row, Timing

DT = 0.004
COPIES = 100


def plain_warp(traces: NDArray[np.float32], times: NDArray[np.float32]) -> NDArray[np.float64]:
    """The thesis's chain, vectorised: upsample, interpolate, low-pass and downsample."""
    n = times.shape[1]
    fine_times = ndimage.zoom(times, (1, (4 * n - 3) / n), order=1)
    fine = signal.resample_poly(traces, 4, 1, axis=1)
    grid = np.arange(fine.shape[1]) * DT / 4
    warped = np.array([np.interp(u, grid, g) for u, g in zip(fine_times, fine, strict=True)])
    return signal.resample_poly(warped, 1, 4, axis=1) * np.gradient(times, DT, axis=1)


def plain_condition(image: NDArray[np.float32]) -> NDArray[np.float64]:
    smooth = signal.filtfilt([0.5], [1, -0.5], image, axis=0)
    return smooth / np.sqrt(signal.filtfilt([0.014], [1, -0.986], smooth**2, axis=1, padlen=0))


def scaled(timing: Timing, factor: float) -> Timing:
    return Timing(timing.seconds * factor)


def measure(bench: Bench) -> Iterator[Row]:
    case = bench.survey()
    ps, times = (np.asarray(case[key], np.float32) for key in ("ps", "warp"))
    source, target = wwarp.Sampling(ps.shape[1], DT), wwarp.Sampling(times.shape[1], DT)
    baseline = bench.call(lambda: plain_warp(ps, times))
    kernel = bench.call(lambda: wwarp.Warp(times, source, target).forward(ps), 30)
    yield Row("Warp kernel, 721 traces", kernel, baseline)

    bench.write("ps.rsf", ps, COPIES)
    bench.write("warp.rsf", times, COPIES)
    yield Row(
        "sfwarpwav, 72,100 traces",
        bench.command("sfwarpwav < ps.rsf warp=warp.rsf > out.rsf"),
        scaled(baseline, COPIES),
        bench.peer("sfiwarp < ps.rsf warp=warp.rsf inv=n n1=1001 > out.rsf"),
    )
    bench.write("c.rsf", np.hanning(81), o1=-40 * DT)
    bench.write("b.rsf", np.hanning(23), o1=-11 * DT)

    def plain_with_wavelets() -> object:
        spiked = signal.fftconvolve(ps, np.hanning(23)[None], "same", axes=1)
        return signal.fftconvolve(plain_warp(spiked, times), np.hanning(81)[None], "same", axes=1)

    yield Row(
        "sfwarpwav with two wavelets, 72,100 traces",
        bench.command("sfwarpwav < ps.rsf warp=warp.rsf ppwav=c.rsf psinv=b.rsf > out.rsf"),
        scaled(bench.call(plain_with_wavelets), COPIES),
    )
    yield Row(
        "sfppscond, 72,100 traces",
        bench.command("sfppscond < ps.rsf > out.rsf"),
        scaled(bench.call(lambda: plain_condition(ps)), COPIES),
    )
