"""Bhatti and Kim's experiment: how far 512 samples at 1 kHz lie from the ECG after each stage of `two-pass`."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from uqrs.detectors import two_pass
from uqrs.detectors.parameters import Values as Parameters
from uqrs_host.errors import UserError
from uqrs_host.files.recording import Values
from uqrs_host.scoring.comparison import Case, Entrant
from uqrs_host.scoring.papers import Row, as_published, named

DETECTOR = "two-pass"
PRINTED = {"original": ("6.24", "40.21"), "filtered": ("24.64", "34.25"), "second pass": ("20.52", "35.04")}  # MSE, dB
RATE_HZ, SAMPLES = 1000, 512
_PEAK = 256  # of the paper's PSNR
_FIRST_S, _USED_S = 5, 15  # the excerpt is around the first beat after the one, and the detector sees up to the other


def _excerpt(case: Case) -> tuple[Case, slice]:
    """Return the record's start at 1 kHz, and the samples that are measured."""
    from scipy.signal import resample_poly

    x, times = case.x[: round(_USED_S * case.fs)], case.labels.beats / case.fs
    times = times[(times >= _FIRST_S) & (times < len(x) / case.fs - 1)]
    if not len(times) or not np.isfinite(x).all():
        raise UserError(f"{case.name} needs a reference beat from {_FIRST_S} to {_USED_S - 1} s, and no gap till then")
    ratio, first = Fraction(RATE_HZ / case.fs).limit_denominator(1000), round(times[0] * RATE_HZ) - SAMPLES // 2
    fast = resample_poly(x - np.median(x), ratio.numerator, ratio.denominator)
    return case._replace(x=fast, fs=RATE_HZ), slice(first, first + SAMPLES)


def _stages(entrant: Entrant, case: Case) -> dict[str, Values]:
    taps = two_pass.filter_taps(RATE_HZ, Parameters(two_pass.Detector.PARAMETERS, dict(entrant.parameters)))
    filtered, peaks, beats = np.convolve(case.x, taps, "same"), np.zeros(len(case.x)), entrant.beats(case)
    peaks[beats] = filtered[beats]
    return dict(zip(PRINTED, (case.x, filtered, peaks), strict=True))


def _figures(ecg: Values, stage: Values) -> Row:
    """Return MSE and PSNR by the paper's equations a to a2, which compare only two extremes, and by the usual ones."""
    papers, usual = (ecg.max() - stage.min()) ** 2 / (SAMPLES * RATE_HZ), np.mean((ecg - stage) ** 2)
    return {
        "mse": float(papers),
        "psnr_db": float(10 * np.log10(_PEAK**2 / papers)) if papers else None,
        "usual_mse": float(usual),
        "usual_psnr_db": float(10 * np.log10(np.ptp(ecg) ** 2 / usual)) if usual else None,
    }


def rows(entrant: Entrant, case: Case) -> Iterator[Row]:
    """Yield a row for each of the three in the paper's Table 1."""
    if entrant.detector != DETECTOR:
        raise UserError(f"Bhatti and Kim print figures only for {DETECTOR}; leave out --detector")
    fast, span = _excerpt(case)
    ours, published = _stages(entrant, fast), _stages(as_published(entrant), fast)
    for stage, (mse, psnr_db) in PRINTED.items():
        row = named(entrant) | {"record": case.name, "stage": stage} | _figures(fast.x[span], ours[stage][span])
        row |= {f"published_{key}": value for key, value in _figures(fast.x[span], published[stage][span]).items()}
        yield row | {"paper_mse": mse, "paper_psnr_db": psnr_db}
