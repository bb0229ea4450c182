"""The geology and the flaws of a modelled line."""

import math
from dataclasses import dataclass, replace

from wwarp._core import InputError


@dataclass(frozen=True)
class Setting:
    top: tuple[float, float] = (1900.0, 700.0)  # Vp and Vs of the first rock, m/s
    water: float = 0.0  # its depth in metres; both images start at sea level, at the speed of water
    q: tuple[float, float] = (math.inf, math.inf)  # Qp and Qs of a zero-phase loss
    random: tuple[float, float] = (0.2, 0.4)  # ratio of random noise to signal, in PP and PS
    coherent: tuple[float, float] = (0.0, 0.0)  # and of dipping noise that spans many traces
    multiple: float = 0.0  # size of a peg-leg multiple, in PP alone
    relief: float = 0.0  # RMS of the logarithm of bed thickness, in folds some 60 traces long
    faults: int = 0
    throw: float = 60.0  # their mean throw, in metres
    gas: bool = False  # a lens that takes a fifth off Vp and leaves Vs
    static: float = 0.0  # RMS of a smooth PS delay, in seconds; the true warp includes it
    jitter: float = 0.0  # and of one that is independent from trace to trace
    drift: float = 0.0  # degrees by which the PS phase turns from top to bottom
    blind: float = 1.0  # the share of the record below which the PS image is noise alone
    width: tuple[float, float] = (1.0, 1.0)  # factors on the high cuts of the PP and PS wavelets
    ss: bool = False  # the second image is SS, in place of PS


_RECORDED = Setting(
    q=(200.0, 100.0), random=(0.25, 0.5), coherent=(0.15, 0.35), multiple=0.2, drift=40.0
)
_LAND = replace(_RECORDED, top=(1800.0, 500.0), static=0.02)
SETTINGS = {
    "plain": Setting(),
    "land": _LAND,
    "marine": replace(_RECORDED, top=(1600.0, 200.0), water=300.0, gas=True),
    "faulted": replace(_RECORDED, faults=2),
    "folded": replace(_RECORDED, top=(1600.0, 300.0), relief=0.4, faults=2, throw=150.0),
    "statics": replace(_LAND, jitter=0.008),
    "blind": replace(_RECORDED, blind=0.6),
    "poor": replace(
        _RECORDED, q=(120.0, 50.0), random=(0.4, 0.9), coherent=(0.3, 0.8), multiple=0.35
    ),
}


def as_setting(setting: Setting | str) -> Setting:
    if isinstance(setting, Setting):
        return setting
    if setting not in SETTINGS:
        raise InputError(f"setting={setting} is unknown; choose from {', '.join(SETTINGS)}")
    return SETTINGS[setting]
