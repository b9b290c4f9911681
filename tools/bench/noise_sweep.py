"""Rabbani et al.'s noise experiment, as a seeded sweep over many trials."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import takewhile
from pathlib import Path
from unittest.mock import patch

import numpy as np

import uqrs
from tools.bench.hard_cases import Case
from tools.support.databases import print_table
from uqrs.detectors import rabbani
from uqrs.kernels.counts import shorts
from uqrs.synthetic import Heart
from uqrs_host.scoring.beat_scores import gross
from uqrs_host.views import canvas

FS = 360
SECONDS = 20.4
SNRS_DB = range(10, -11, -1)
SURVIVES_F1 = 99.0
PAPER_DB = {"hat": 0, "wat": -2, "hwat": -2, "what": -5}
_NO_LOW_PASS: dict[str, float | None] = {"QRS_RATE_HZ": None, "BAND_HZ": 0}
# For each, an SNR at which it starts to fail, and the constants that it changes.
VARIANTS: dict[str, tuple[int, dict[str, float | None]]] = {
    "As uqrs has them": (-5, {"UPPER": rabbani.UPPER}),
    "Upper limit 0.55 in place of 0.65": (-5, {"UPPER": 0.55}),
    "No thinning and no low-pass": (0, _NO_LOW_PASS),
    "As printed": (8, _NO_LOW_PASS | {"STEP_S": 2 / FS, "SMOOTH_S": 8 / FS}),
}


def f1_at(name: str, snrs_db: Iterable[int], trials: int, seed: int) -> Iterator[float]:
    """SNR is the clean signal's variance over that of the white Gaussian noise. Every detector gets the same noise."""
    heart, counts = Heart(FS), shorts(round(SECONDS * FS))
    heart.fill(counts, len(counts))
    clean = Case(np.array(counts, dtype=float), np.array(heart.beats(len(counts))) / FS, FS)
    for snr in snrs_db:
        rng = np.random.default_rng([seed, (SNRS_DB[0] - snr) % 100])
        noises = rng.normal(0, clean.x.std() / 10 ** (snr / 20), (trials, len(counts)))
        yield float(gross(clean.plus(noise).run(name) for noise in noises).figures()["f1"] or 0)


def f1_by_snr(name: str, trials: int, seed: int) -> list[float]:
    return list(f1_at(name, SNRS_DB, trials, seed))


def lowest_survived(snrs_db: range, f1: Iterable[float]) -> int | None:
    survived = len(list(takewhile(lambda value: value >= SURVIVES_F1, f1)))
    return snrs_db[survived - 1] if survived else None


def without_additions(trials: int, seed: int) -> None:
    """Whether the four orders differ once the stages that uqrs adds to the paper are gone."""
    print("\nRabbani et al.: F1 with and without uqrs's additions")
    rows = []
    for title, (snr, settings) in VARIANTS.items():
        with patch.multiple(rabbani, **settings):  # type: ignore[call-overload]
            rows.append([title, snr, *(next(f1_at(name, [snr], trials, seed)) for name in PAPER_DB)])
    print_table(["Stages", "SNR, dB", *(f"`{name}`" for name in PAPER_DB)], rows)


def run(trials: int, seed: int, plot: Path, jobs: int | None = None) -> None:
    names = uqrs.DETECTORS
    with ProcessPoolExecutor(jobs) as pool:
        curves = dict(zip(names, pool.map(f1_by_snr, names, [trials] * len(names), [seed] * len(names)), strict=True))
    print(f"\nRabbani et al.: white noise, {trials} trials of {SECONDS:g} s at each SNR")
    shown = (0, -3, -5, -10)
    rows = [
        [f"`{name}`", lowest_survived(SNRS_DB, f1), PAPER_DB.get(name), *(f1[SNRS_DB.index(snr)] for snr in shown)]
        for name, f1 in curves.items()
    ]
    print_table(
        ["Detector", f"Lowest dB with F1 ≥ {SURVIVES_F1:g}", "Paper", *(f"F1 at {snr} dB" for snr in shown)], rows
    )

    figure = canvas.figure(8, 4.5)
    axes = figure.subplots()
    for k, (name, f1) in enumerate(curves.items()):
        style = (
            "k-" if k == 0 else "-" if name in PAPER_DB else "--" if k <= 10 else ":"
        )  # the colours repeat after ten
        axes.plot(SNRS_DB, f1, style, label=name, linewidth=2 if k == 0 else 1.2)
    axes.set(xlabel="SNR (dB)", ylabel="F1 (%)", xlim=(10, -10), xticks=SNRS_DB[::2])
    axes.set(title="White Gaussian noise on a synthetic ECG")
    axes.legend(ncols=2)
    canvas.finish(figure, plot, "noise", "sweep")
