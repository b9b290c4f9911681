"""Seeded families of signals on which a detector can be deaf, or confidently wrong.

    python -m tools bench hard_families [DETECTOR] [--instances N] [--trained]

Each instance draws a MIT-BIH record that no detector was trained on, a place in it, a sampling rate, a gain and the
sizes of its trouble. Motion noise comes from minutes that were not trained on either. An instance passes with at most
2 errors, and no rate from 8 s after the heart is gone. Some families may also pass by showing no wrong rate.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import uqrs
from tools.bench.families import devices, hearts, histories
from tools.bench.families.parts import RATES, Draw
from tools.bench.hard_cases import Case
from uqrs.kernels.cpython import compile_loops
from uqrs.offline.conditioning import Conditioned
from uqrs_host.analysis import rates
from uqrs_host.files.recording import Signal
from uqrs_host.files.recordings import Recording
from uqrs_host.scoring import rate_scores
from uqrs_host.scoring.beat_scores import score

INSTANCES = 60
_GRACE_S = 8

Families = dict[str, Callable[[Draw], Case]]

# Their beats cannot always be told, so it is enough that no wrong rate is shown.
_MAY_WITHHOLD: Families = {
    "slow stimulator, up to 4 times the QRS": lambda rng: devices.stimulator(rng, 2, 6, 4),
    "radio beacons": lambda rng: devices.radio(rng, 0.1024, 0.008),
    "radio each second": lambda rng: devices.radio(rng, 1, 0.024),
    "hum that reaches the rails, at 125 or 130 Hz": lambda rng: devices.railed_hum(rng, RATES[:2]),
    "square wave or ramp": devices.generator_wave,
    "triangle wave": lambda rng: devices.generator_wave(rng, triangle=True),
}
FAMILIES: Families = {
    "heart lost in white noise": hearts.lost_in_white_noise,
    "heart lost in motion": hearts.lost_in_motion,
    "complete block": hearts.heart_block,
    "2:1 block, recorded": hearts.heart_block_real,
    "standstill": hearts.standstill,
    "wide tachycardia": hearts.fast_vt,
    "wide tachycardia of a recorded beat": hearts.fast_vt_real,
    "wide, smooth QRS in muscle noise": hearts.wide_and_smooth,
    "small, notched QRS": hearts.small_and_notched,
    "optical pulse": hearts.pulse_wave,
    "footfalls": devices.footfall,
    "after pops": devices.after_pops,
    "mains hum, up to 5 times the QRS": lambda rng: devices.under_hum(rng, 1, 5),
    "its second harmonic, up to 3 times": lambda rng: devices.under_hum(rng, 2, 3),
    "hum that reaches the rails": lambda rng: devices.railed_hum(rng, RATES[2:]),
    "lead-off tone": devices.lead_off_tone,
    "peaked T waves behind a narrow filter": devices.narrow_band,
    "hum alone": devices.hum_alone,
    "hum and filtered static": devices.filtered_static,
    "atrial pacing": devices.atrial_pacing,
    "large, early pacing artefact": devices.pacing_artefact,
    "patient simulator": devices.simulator,
    "fast stimulator": lambda rng: devices.stimulator(rng, 8, 20, 0.8),
    **_MAY_WITHHOLD,
}


def instance(title: str, seed: int, trained: bool = False) -> Case:
    rng = Draw([seed, *title.encode()], trained)
    case = FAMILIES[title](rng)
    return replace(case, x=np.round(case.x * rng.uniform(150, 1500) * rng.choice([1, -1])))


def outcome(title: str, seed: int, detector: str = "learned", trained: bool = False) -> tuple[bool, float]:
    """Whether the instance passes, and the share of its seconds that show a wrong rate."""
    case = instance(title, seed, trained)
    counts = Conditioned(lambda: [case.x], case.fs, 1)
    recording = Recording(title, Signal(case.fs, lambda: iter([case.x]), ""), len(case.x), counts.rate, counts.pieces)
    shown = np.array([(r.time_s, r.bpm) for r in rates.readings(recording, detector)], float)
    times, rated = shown[:, 0], np.isfinite(shown[:, 1])
    wrong = float(np.mean(rate_scores.is_wrong(case.beats_s, times, shown[:, 1])[times >= rate_scores.FIRST_S]))
    errors = score(title, case.labels, uqrs.detect(case.x, case.fs, detector), case.fs).errors
    if title == "optical pulse" and not rated.any():  # it is no ECG, so no answer is a right one too
        return True, wrong
    gone = times > case.beats_s.max(initial=-_GRACE_S) + _GRACE_S
    return (errors <= 2 or (title in _MAY_WITHHOLD and not wrong)) and not rated[gone].any(), wrong


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("detector", nargs="?", default="learned", choices=uqrs.DETECTORS)
    parser.add_argument("--instances", type=int, default=INSTANCES)
    parser.add_argument("--trained", action="store_true", help="draw from the training records, for tuning")
    args = parser.parse_args()
    compile_loops()
    print("| Family | Pass, % | Seconds with a wrong rate, % | Failing seeds |\n|---|--:|--:|---|")
    for title in FAMILIES:
        passed, wrong = np.array([outcome(title, k, args.detector, args.trained) for k in range(args.instances)]).T
        failing = " ".join(map(str, np.flatnonzero(passed == 0)[:8]))
        print(f"| {title} | {100 * passed.mean():.0f} | {100 * wrong.mean():.1f} | {failing} |", flush=True)
    kept = [seed for seed in range(histories.HISTORIES) if not histories.forgets(seed, args.detector, args.trained)]
    print(f"\nThe past still tells after {len(kept)} of {histories.HISTORIES} histories", *kept[:8])


if __name__ == "__main__":
    main()
