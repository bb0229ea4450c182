"""Print the accuracy figures of docs/balancing.md: python -m bench.accuracy_balancing."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

import wwarp

from .harness import load_cases

Floats = NDArray[np.floating[Any]]
Balance = Callable[..., Floats]
SEEDS = range(101, 111)
SHARED = load_cases()
RESIDUAL = [SHARED.residual(seed) for seed in SEEDS] if SHARED else []


def correlation(a: Floats, b: Floats) -> float:
    return float(np.vdot(a, b) / np.linalg.norm(a) / np.linalg.norm(b))


def semblance(gather: Floats) -> float:
    return float((gather.mean(0) ** 2).sum() / (gather**2).mean(0).sum())


def spread(values: list[float], digits: int = 3) -> str:
    return f"{min(values):.{digits}f} to {max(values):.{digits}f}"


def gradient_errors(balance: Balance, size: float) -> str:
    errors = []
    for seed in range(101, 121):
        model = wwarp.model_residual(n1=1000, n2=60, reversal=size, nsr=0.1, seed=seed)
        both = model.ideal, balance(model.gather, avo=True, ref=0)
        true, kept = (np.polyfit(np.linspace(0, 1, 60) ** 2, g[:, 500], 1)[0] for g in both)
        errors.append(abs(kept / true - 1))
    return f"{np.median(errors):.0%}, {max(errors):.0%}"


def rows(balance: Balance) -> Iterator[tuple[str, str]]:
    if RESIDUAL:
        scores = [correlation(balance(case["gather"], ref=0), case["ideal"]) for case in RESIDUAL]
        yield "`residual` case, `ref=0`: correlation with the ideal", spread(scores)
    for nsr in (0, 1):
        models = [wwarp.model_residual(n2=48, nsr=nsr, seed=seed) for seed in SEEDS]
        scores = [correlation(balance(model.gather, ref=0), model.ideal) for model in models]
        yield f"`model=residual n2=48 nsr={nsr}`: the same", spread(scores, 3 if nsr else 4)
    noises = [np.random.default_rng(seed).standard_normal((40, 2000)) for seed in SEEDS]
    ratios = [semblance(balance(noise)) / semblance(noise) for noise in noises]
    yield "White noise, 40 x 2000: semblance over the input's", spread(ratios, 2)
    for size in (1, 3, 10):
        yield f"`reversal={size}`: median and worst gradient error", gradient_errors(balance, size)
    gulf = wwarp.read_segy(wwarp.open_data("gom_cdp_nmo.su"))
    part = np.s_[:58, gulf.time.window(1.85, 3.6)]
    yield (
        "Gulf gather, 58 traces, 1.85-3.6 s: semblance",
        f"{semblance(balance(gulf.traces[part])):.3f}",
    )
    yield (
        "The same part, balancing the whole gather",
        f"{semblance(balance(gulf.traces)[part]):.3f}",
    )
    line = wwarp.read_segy(wwarp.open_data("penobscot_xl1155.sgy")).traces[:, :750]
    yield "Penobscot line to 3 s: semblance", f"{semblance(balance(line)):.3f}"


def balancer(method: str) -> Balance:
    return lambda gather, **more: wwarp.balance_wavelets(gather, method=method, **more).balanced


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    columns = [lambda gather, **_: gather, *map(balancer, ("guarded", "harlan", "alternating"))]
    print("| Case | Input | Default | `harlan` | `alternating` |\n|---|---|---|---|---|")
    for cells in zip(*map(rows, columns), strict=True):
        print(f"| {cells[0][0]} | {' | '.join(value for _, value in cells)} |", flush=True)


if __name__ == "__main__":
    main()
