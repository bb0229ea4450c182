"""What processing leaves in a modelled line: gains, mutes, record lengths and misplaced events."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wwarp._models.earth.fields import smooth_field
from wwarp._models.earth.lines import line
from wwarp._models.earth.settings import SETTINGS, Setting
from wwarp._models.pairs import DT
from wwarp._models.scores import Case

_STREAM = 17  # keeps these draws apart from those of the line, which has the same seed
_LATEST_PP_MUTE, _LATEST_PS_MUTE = 0.4, 0.7  # seconds
_AGC_SAMPLES = 125
_FADE = 0.03  # seconds
# Samples are scored only this far, in seconds, from a mute or from the end of the PS record.
_PP_MARGIN, _PS_MARGIN = 0.1, 0.15


def delivered(logs: NDArray[np.float64], seed: int = 1, nx: int = 120) -> dict[str, Any]:
    """A line of good data whose earth, bands, gains, mutes and PS record length are random.

    Beside the arrays of a case it holds `mode`, "ps" or "ss", and `drawn`: the `earth`, the factors
    on `noise`, band `width` and record `length`, whether there is `loss`, and for `pp` and `ps` the
    kind of top, its mean time and the kind of gain. Mutes vary over some 10 traces, so a line
    needs 40 or more for them to be plausible.
    """
    random = np.random.default_rng([seed, _STREAM])
    setting, drawn = _draw_setting(random)
    case = line(logs, setting, seed, nx)
    pp, ps = (
        _Processing.draw(random, nx, latest, marine=setting.water > 0)
        for latest in (_LATEST_PP_MUTE, _LATEST_PS_MUTE)
    )
    images = {"pp": pp.apply(case["pp"]), "ps": _resized(ps.apply(case["ps"]), ps.length)}

    pp_times, ps_times = DT * np.arange(case["pp"].shape[1]), case["warp"]
    scored = (pp_times > pp.start + _PP_MARGIN) & (ps_times > ps.start + _PS_MARGIN)
    scored &= ps_times < DT * images["ps"].shape[1] - _PS_MARGIN
    masks = {key: case[key] * scored for key in ("live", "rock")}
    drawn |= {"pp": pp.summary, "ps": ps.summary, "length": ps.length}
    return {**case, **images, **masks, "mode": "ss" if setting.ss else "ps", "drawn": drawn}


def displaced(case: Case, traces: float) -> Case:
    """The line with its PS image moved sideways, as wrong conversion points move it.

    Trace x shows what belongs at x + s, where s grows linearly from zero at the top to `traces` at
    the end of the record. The end traces are repeated, and the true warp stays the vertical one.
    """
    from scipy.ndimage import map_coordinates

    trace, sample = np.indices(case["ps"].shape)
    source = trace + traces * sample / case["ps"].shape[1]
    return {**case, "ps": map_coordinates(case["ps"], [source, sample], order=3, mode="nearest")}


def _draw_setting(random: np.random.Generator) -> tuple[Setting, dict[str, Any]]:
    """The setting of the line, and the draws that made it."""
    earth = str(random.choice(["land", "land", "faulted", "marine"]))
    noise = float(random.choice([0.02, 0.5, 1]))
    width = round(random.uniform(0.55, 1.3), 2), round(random.uniform(0.8, 1.8), 2)
    loss = random.random() < 0.5
    usual = SETTINGS[earth]
    setting = replace(
        usual,
        random=(noise * usual.random[0], noise * usual.random[1]),
        coherent=(noise * usual.coherent[0], noise * usual.coherent[1]),
        q=usual.q if loss else (math.inf, math.inf),
        width=width,
        # No shear source works in water.
        ss=not usual.water and random.random() < 0.25,
    )
    return setting, {"earth": earth, "noise": noise, "width": width, "loss": loss}


@dataclass(frozen=True, eq=False)
class _Processing:
    """That of one image. Its traces begin at `start`, which is shaped (traces, 1)."""

    top: str
    start: NDArray[np.float64]
    gain: str
    length: float

    @classmethod
    def draw(
        cls, random: np.random.Generator, nx: int, latest: float, marine: bool
    ) -> "_Processing":
        """A marine image keeps its top, since the water is muted already."""
        top = "whole" if marine else str(random.choice(["whole", "mute", "fade", "fade"]))
        start = random.uniform(0.05, latest) * (1 + 0.1 * smooth_field(random, (nx,), (10,)))
        gain = str(random.choice(["level", "level", "agc", "decay"]))
        length = float(random.choice([1, 1, 0.75, 1.3]))
        return cls(top, np.where(top == "whole", 0, start[:, None]), gain, length)

    @property
    def summary(self) -> tuple[str, float, str]:
        return self.top, round(float(self.start.mean()), 2), self.gain

    def apply(self, image: NDArray[np.float64]) -> NDArray[np.float64]:
        """The gain, and then the mute or the fade."""
        from scipy.ndimage import uniform_filter1d
        from scipy.special import expit

        t = DT * np.arange(image.shape[1])
        if self.gain == "agc":
            image = image / np.sqrt(uniform_filter1d(image**2, _AGC_SAMPLES) + 1e-6)
        elif self.gain == "decay":
            image = image * np.exp(-2.5 * t / t[-1])
        if self.top == "mute":
            image = image * (t > self.start)
        elif self.top == "fade":
            image = image * expit((t - self.start) / _FADE)
        return image


def _resized(image: NDArray[np.float64], factor: float) -> NDArray[np.float64]:
    """The record cut short, or padded with zeros."""
    n = int(factor * image.shape[1])
    kept = image[:, :n]
    return np.pad(kept, ((0, 0), (0, n - kept.shape[1])))
