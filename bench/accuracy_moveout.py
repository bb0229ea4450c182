"""The figures of docs/moveout.md: python -m bench.accuracy_moveout [SECTION ...]."""

import sys
import warnings
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

import wwarp

from .harness import load_cases

Array = NDArray[np.floating[Any]]
CASES = load_cases()
TIME = wwarp.Sampling(751, 0.004)
OFFSETS = 100.0 * np.arange(24)
# None of these took part in choosing a default.
SEEDS = range(31, 41)
FEW_SEEDS = SEEDS[:5]


@cache
def cmp(seed: int, nsr: float = 0.2, bandlimited: bool = False) -> Any:
    return CASES.cmp(seed, nsr=nsr, bandlimited=bandlimited)


def spread(values: Iterable[float], digits: int = 3) -> str:
    """The mean and the least."""
    scores = list(values)
    return f"{np.mean(scores):.{digits}f} ({min(scores):.{digits}f})"


def targets() -> None:
    print("| Case | Wavelet | sfnmofree | Plain NMO |")
    for nsr, bandlimited in ((0, False), (0.2, False), (0.5, False), (0.2, True)):
        rows = []
        for case in (cmp(seed, nsr, bandlimited) for seed in SEEDS):
            gather, moveout = case["gather"], wwarp.Moveout(TIME, OFFSETS, case["vel"])
            wavelet = wwarp.estimate_moveout_wavelet(gather, moveout).wavelet
            flat = wwarp.nmo_without_stretch(gather, moveout, wavelet), moveout.correct(gather)
            likeness = [CASES.correlation(f[:, 190:641], case["ideal"][:, 190:641]) for f in flat]
            rows.append([CASES.wavelet_score(wavelet.values, case["c"]), *likeness])
        print(f"| {nsr=} {bandlimited=} |", *(f"{spread(x, 4)} |" for x in np.transpose(rows)))


def trial(label: str, reach: int = 24, error: float = 0, decay: float = 0, **options: Any) -> None:
    scores, stretches = [], []
    for case in map(cmp, FEW_SEEDS):
        moveout = wwarp.Moveout(TIME, OFFSETS[:reach], case["vel"] * (1 + error))
        gather = case["gather"][:reach] / np.maximum(TIME.values, 0.6) ** decay
        estimate = wwarp.estimate_moveout_wavelet(gather, moveout, **options)
        scores.append(CASES.wavelet_score(estimate.wavelet.values, case["c"]))
        stretches.append(estimate.stretch)
        peak = estimate.wavelet.sampling.values[estimate.wavelet.values.argmax()]
    print(
        f"| {label} | {spread(scores)} | stretch {np.mean(stretches):.1%}, last peak at {peak:.3f}"
    )


def sensitivity() -> None:
    for reach in (4, 7, 10, 16, 24):
        trial(f"offsets to {OFFSETS[reach - 1]:g} m", reach)
    for nw in (21, 31, 41, 91, 121):
        trial(f"{nw=}", nw=nw)
    for error in (-0.05, -0.02, -0.01, 0.01, 0.02, 0.05):
        trial(f"velocity {error:+.0%}", error=error)
    for decay in (1, 2):
        trial(f"amplitudes falling as t^-{decay}", decay=decay)
    trial("sparse=n", sparse=False)


def others() -> None:
    for name, nsr in (("klauder", 0), ("klauder", 0.2), ("ricker", 0.2)):
        scores = []
        for seed in SEEDS:
            model = wwarp.model_cmp(pulse=name, nsr=nsr, seed=seed)
            moveout = wwarp.Moveout(model.time, model.offset.values, model.velocity)
            wavelet = wwarp.estimate_moveout_wavelet(model.gather, moveout).wavelet
            scores.append(CASES.wavelet_score(wavelet.values, model.wavelet.values))
        print(f"| {name}, {nsr=} | {spread(scores)} |")
    scores, velocity, starts = [], cmp(31)["vel"], np.arange(200, 620)
    times = np.hypot(starts, OFFSETS[:, None] / velocity[starts] / TIME.d)
    for random in map(np.random.default_rng, FEW_SEEDS):
        sizes, pulse = random.standard_normal(len(starts)), CASES.ricker(25, 60)
        gather = CASES.noisy(
            random, np.array([CASES.trace(t, sizes, pulse, 751) for t in times]), 0.2
        )
        estimate = wwarp.estimate_moveout_wavelet(gather, wwarp.Moveout(TIME, OFFSETS, velocity))
        scores.append(CASES.wavelet_score(estimate.wavelet.values, CASES.wavelet(pulse)))
    print(f"| Gaussian reflectivity, rotated Ricker, nsr=0.2 | {spread(scores)} |")


def frequency(traces: Array, time: wwarp.Sampling, tmin: float, tmax: float) -> float:
    """The centroid of the power spectrum."""
    hertz, power = signal.periodogram(traces[..., time.window(tmin, tmax)], 1 / time.d, "hann")
    return float((power @ hertz).sum() / power.sum())


def compression() -> None:
    model = wwarp.model_thomas(example="spike")
    for error in (1, 0.99, 1.01):
        moveout = wwarp.Moveout(model.time, model.offset.values, 7200 * error)
        result = wwarp.compress_wavelet(model.gather, moveout)
        pitches = np.array([frequency(step, model.time, 0.5, 1.44) for step in result.steps])
        peaks = 200 * signal.resample(result.steps, 10010, axis=1).argmax(1) / 1000
        print(f"velocity x{error}: rate {result.rate:.3f}", (pitches[:-1] / pitches[1:]).round(3))
        print(f"    peak moves by up to {np.abs(peaks - peaks[0]).max():.1f} ms")


def shot() -> None:
    record = wwarp.read_segy(wwarp.open_data("ozdata.16"))
    time, offsets = record.time, 1408 - 25.0 * np.arange(48)
    band = signal.butter(4, [5, 50], "bandpass", fs=1 / time.d, output="sos")
    traces = signal.sosfiltfilt(band, record.traces * time.values**2)

    def estimate(part: slice) -> wwarp.MoveoutWavelet:
        moveout = wwarp.Moveout(time, offsets[part], 1950)
        return wwarp.estimate_moveout_wavelet(traces[part], moveout, tmin=0.8, tmax=2.3)

    for name, parts in (("even, odd", np.s_[0::2, 1::2]), ("far, near", np.s_[:24, 24:])):
        a, b = (estimate(part).wavelets for part in parts)
        start, end = (CASES.wavelet_score(a[k], b[k]) for k in (0, -1))
        print(f"{name}: wavelets agree to {end:.3f}, their zero-phase starts to {start:.3f}")
    whole = estimate(slice(None))
    print(f"all: explained {whole.explained:.2f}, model error {whole.model_error:.2f}")
    print(f"    {CASES.wavelet_score(*whole.wavelets[[0, -1]]):.3f} like its start")
    far, moveout = traces[:12], wwarp.Moveout(time, offsets[:12], 1950)
    arrivals = np.hypot([1, 1.8], offsets[:12].mean() / 1950)
    print(f"12 far traces as recorded: {frequency(far, time, *arrivals):.1f} Hz")
    print(f"    plain NMO: {frequency(moveout.correct(far), time, 1, 1.8):.1f} Hz")
    free = wwarp.nmo_without_stretch(far, moveout, whole.wavelet)
    print(f"    sfnmofree: {frequency(free, time, 1, 1.8):.1f} Hz")


SECTIONS = {f.__name__: f for f in (targets, sensitivity, others, compression, shot)}

if __name__ == "__main__":
    if CASES is None:
        sys.exit("these figures need the cases of ../shared")
    warnings.simplefilter("ignore")
    for section in sys.argv[1:] or SECTIONS:
        print(f"\n{section}")
        SECTIONS[section]()
