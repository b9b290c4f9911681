"""The desktop libraries' detectors. Each sees a record whole, in millivolts where the file gives them."""

from importlib import metadata
from typing import Any

import numpy as np

from uqrs_host.errors import UserError, one_line
from uqrs_host.files.recording import Values
from uqrs_host.scoring.beat_scores import Indices

PACKAGES = {"sleepecg": "sleepecg", "neurokit2": "neurokit2", "xqrs": "wfdb"}


def version(peer: str) -> str | None:
    """None if it is not installed."""
    try:
        return metadata.version(PACKAGES[peer])
    except metadata.PackageNotFoundError:
        return None


def _found(peer: str, x: Values, fs: float) -> Any:
    if peer == "xqrs":
        from wfdb.processing import xqrs_detect

        return xqrs_detect(x, fs, verbose=False)
    if peer == "sleepecg":
        from sleepecg.heartbeats import detect_heartbeats

        return detect_heartbeats(x, fs)
    from neurokit2 import ecg_clean, ecg_findpeaks

    return ecg_findpeaks(ecg_clean(x, fs), fs)["ECG_R_Peaks"]


def detect(peer: str, x: Values, fs: float) -> Indices:
    """They cannot take missing samples, so those are bridged."""
    valid = np.flatnonzero(np.isfinite(x))
    if not len(valid) or not np.ptp(x[valid]):
        return np.zeros(0, np.int64)
    if len(valid) < len(x):
        x = np.interp(np.arange(len(x)), valid, x[valid])
    try:
        return np.sort(np.asarray(_found(peer, x, fs), np.int64))
    except Exception as error:  # they raise all kinds on a short or odd signal
        raise UserError(f"{peer} failed with {type(error).__name__}: {one_line(error)}") from error
