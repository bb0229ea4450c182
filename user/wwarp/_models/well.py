"""PP and PS traces from the logs of a well."""

import logging
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wwarp._core import InputError
from wwarp._models.events import check_size, rms
from wwarp._models.pairs import DT, Earth, record, with_noise
from wwarp._models.pulses import ricker
from wwarp._models.results import ModelledPair

_FOOT = 0.3048
_CURVES = {
    "P sonic": ("DTC", "DT", "DTCO", "DTP", "AC"),
    "S sonic": ("DTS", "DTSM", "DTSH", "ACS"),
    "density": ("RHOB", "RHOZ", "DEN"),
}
_COVER = 0.1  # seconds of PP time without reflectors above and below the logs


@dataclass(frozen=True)
class WellLogs:
    """Depth in metres, velocities in metres a second and density, without gaps."""

    depth: NDArray[np.float64]
    vp: NDArray[np.float64]
    vs: NDArray[np.float64]
    density: NDArray[np.float64]


def read_las(path: str | Path) -> WellLogs:
    """Read the P sonic, S sonic and density logs of a LAS file, with lasio.

    Parameters
    ----------
    path
        The file. Sonic logs are in microseconds a foot unless their unit ends in "/m".

    Returns
    -------
    The logs over the depths where all three were run, with gaps bridged by straight lines.
    """
    try:
        import lasio
    except ImportError:
        raise InputError("reading LAS files needs lasio; pip install lasio") from None
    logging.getLogger("lasio").setLevel(logging.ERROR)
    try:
        # An open file, because lasio would download a name that looks like an address.
        with open(path, encoding="utf-8-sig", errors="replace") as text:
            las = lasio.read(text)
        depth = np.asarray(las.index, float) * (_FOOT if las.index_unit == "FT" else 1.0)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the name") from None
    except Exception:  # lasio reports a malformed file in many ways
        raise InputError(f"{path} cannot be read as LAS; give a LAS 2.0 file") from None
    curves = []
    for what, names in _CURVES.items():
        curve = next((las.curves[name] for name in names if name in las.curves), None)
        if curve is None or curve.data.dtype.kind != "f":
            raise InputError(f"{path} has no {what} log; it needs a curve {' or '.join(names)}")
        per_foot = what != "density" and not curve.unit.lower().endswith("/m")
        curves.append(curve.data / (_FOOT if per_foot else 1.0))
    order = np.argsort(depth)
    depth, logs = depth[order], np.array(curves)[:, order]
    good = (np.isfinite(logs) & (logs > 0)).all(axis=0) & np.isfinite(depth)
    if good.sum() < 2:
        raise InputError(f"{path} has no depths with all three logs; give a well that has")
    span = depth[(depth >= depth[good][0]) & (depth <= depth[good][-1])]
    p, s, density = (np.interp(span, depth[good], log[good]) for log in logs)
    return WellLogs(span, 1e6 / p, 1e6 / s, density)


def model_well(
    logs: WellLogs,
    *,
    n2: int = 1,
    angle: float = 20.0,
    ppfreq: float = 35.0,
    psfreq: float = 18.0,
    phase: float = 30.0,
    nsr: float = 0.0,
    seed: int = 1,
) -> ModelledPair:
    """PP and PS traces, each with its own Aki-Richards reflection coefficients.

    Parameters
    ----------
    logs
        The well, as from `read_las`.
    n2
        Number of traces. The well is the middle one; to either side its layers fold and thin.
    angle
        P-wave angle of incidence at every interface, in degrees.
    ppfreq, psfreq, phase
        Peak frequencies of the two Ricker wavelets in hertz, and the PS one's phase in degrees.
    nsr, seed
        RMS ratio of noise to signal in PS (PP has half), and the seed of that noise.

    Returns
    -------
    Traces in which the logs start at 0.1 s of PP time, under a cover with the Vp/Vs of their top.

    Notes
    -----
    Times are vertical. The sign of PS is the one that makes a rise in shear impedance positive,
    as a rise in acoustic impedance is in PP.
    """
    if not 0 < angle <= 45:
        raise InputError(f"angle={angle:g} is outside Aki and Richards's range; give 1 to 45")
    if not (logs.vs < logs.vp).all():
        raise InputError("the S log is faster than the P log at some depth; check the curves")
    thickness = np.diff(logs.depth)
    pp_log = np.cumsum(2 * thickness / logs.vp[:-1]) / DT
    ps_log = np.cumsum(thickness / logs.vp[:-1] + thickness / logs.vs[:-1]) / DT
    n1 = math.ceil(1.05 * pp_log[-1] + 2 * _COVER / DT)
    check_size(n1, n2)
    x = (np.arange(n2)[:, None] - n2 // 2) / max(n2, 200)
    cover, stretch = _COVER / DT + 6 * np.sin(7 * x), 1 + 0.05 * np.sin(4 * x)
    # The cover and the floor continue the mean slope of the nearest tenth of the logs.
    tenth = max(1, pp_log.size // 10)
    top = ps_log[tenth - 1] / pp_log[tenth - 1]
    bottom = np.mean(1 + logs.vp[-tenth:] / logs.vs[-tenth:]) / 2
    pp_times, ps_times = cover + stretch * pp_log, top * cover + stretch * ps_log
    warp = np.array(
        [
            np.interp(np.arange(n1), [0, *pp, pp[-1] + n1], [0, *ps, ps[-1] + bottom * n1])
            for pp, ps in zip(pp_times, ps_times, strict=True)
        ]
    )
    vpvs = 2 * np.gradient(warp, axis=-1) - 1
    earth = Earth(pp_times, ps_times, *aki_richards(logs, angle), warp, vpvs)
    pair = record(earth, ricker(ppfreq, DT), ricker(psfreq, DT, phase), math.ceil(warp.max()) + 1)
    return with_noise(pair, nsr / 2 * rms(pair.pp), nsr * rms(pair.ps), seed)


def aki_richards(logs: WellLogs, angle: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Small-contrast PP and PS reflection coefficients between consecutive log samples."""
    dvp, dvs, drho = (np.diff(np.log(log)) for log in (logs.vp, logs.vs, logs.density))
    ratio = (logs.vs[1:] + logs.vs[:-1]) / (logs.vp[1:] + logs.vp[:-1])
    sin_p, cos_p = math.sin(math.radians(angle)), math.cos(math.radians(angle))
    sin2_s = (ratio * sin_p) ** 2
    cos_s = np.sqrt(1 - sin2_s)
    pp = (0.5 - 2 * sin2_s) * drho + dvp / (2 * cos_p**2) - 4 * sin2_s * dvs
    shear = ratio * cos_p * cos_s - sin2_s
    return pp, sin_p / (2 * cos_s) * ((1 + 2 * shear) * drho + 4 * shear * dvs)
