"""VLF, SDANN and DFA α1 against NeuroKit2's, on the same normal intervals of each MIT-BIH record."""

import warnings

import neurokit2
import numpy as np

from uqrs_host.analysis import hrv
from uqrs_host.cache import find_data
from uqrs_host.files.annotations import annotated_beats

_MOSTLY_NORMAL = 0.9


def ratios(rr: hrv.Floats) -> dict[str, float]:
    """Ours over theirs, for intervals that are joined end to end."""
    ours = hrv.figures(hrv.Intervals(np.cumsum(rr) / 1000, rr, np.full(len(rr), "")))
    theirs = {
        "vlf_ms2": neurokit2.hrv_frequency({"RRI": rr}, normalize=False)["HRV_VLF"][0],
        "sdann_ms": neurokit2.hrv_time({"RRI": rr})["HRV_SDANN5"][0],
        "dfa_alpha1": neurokit2.fractal_dfa(rr, scale=range(4, 12))[0],
    }
    return {key: ours[key] / value for key, value in theirs.items()}


def main() -> None:
    if (folder := find_data("mitdb")) is None:
        raise SystemExit("MIT-BIH is missing; run `uqrs download mitdb`")
    warnings.simplefilter("ignore")
    series = (hrv.intervals(annotated_beats(path.with_suffix(""), "atr"), 360, False) for path in folder.glob("*.hea"))
    found = [ratios(one.rr_ms[one.kept]) for one in series if one.kept.mean() >= _MOSTLY_NORMAL]
    for key in found[0]:
        off = 100 * np.abs([row[key] - 1 for row in found])
        print(f"{key}: {np.sum(off <= 2)} of {len(off)} within 2%; median {np.median(off):.1f}%, most {off.max():.1f}%")


if __name__ == "__main__":
    main()
