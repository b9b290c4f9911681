"""Whether a list of beats belongs to a recording."""

from collections.abc import Iterator

import numpy as np

from uqrs_host.analysis import spans
from uqrs_host.analysis.beats import Beats
from uqrs_host.analysis.spans import Floats
from uqrs_host.errors import UserError
from uqrs_host.files.intervals import RrList
from uqrs_host.files.recording import Recording

# These times are for a person's heart.
_SHORTEST_USUAL_S = 0.06  # between two beats: half that of the fastest mouse, read without --time-scale
_NEAR_S = 0.06  # from a beat to its peak
_SIDE_S = 0.025  # a peak stands out from the signal so far to either side
_RIVAL_SHARE = 0.6  # of the sharpest wave around it, which a beat's own must reach
_LEAST_ON_PEAKS = 0.7  # of the beats. About a third of another recording's are, by chance.
_FEWEST_JUDGED, _MOST_JUDGED = 5, 3000
_UNCOVERED_S, _UNCOVERED_SHARE = 5, 0.02  # an end may lack beats for this long, or for this share of the whole


def refuse_another(found: RrList, name: str, source: Beats, fingerprint: str | None) -> None:
    if found.fingerprint and fingerprint and found.fingerprint != fingerprint:
        raise UserError(
            f"{name} was saved for another recording, called {found.recording}, and not for this {source.name}; "
            "if this is that one in another file, delete the fingerprint from its first line"
        )
    if found.fingerprint and found.fs and abs(found.fs / source.fs - 1) > 1e-6:
        raise UserError(f"{name} was saved with {source.name} read at {found.fs:g} Hz, and it is now {source.fs:g} Hz")


def refuse_samples(found: RrList, name: str) -> None:
    if len(found.time_s) > 1 and (usual_s := float(np.median(np.diff(found.time_s)))) < _SHORTEST_USUAL_S:
        raise UserError(f"{name} would be {60 / usual_s:,.0f} beats a minute, so it holds samples, and no beats")


def _on_peaks(time_s: Floats, recording: Recording) -> Iterator[bool]:
    """Tell of each of some beats whether it lies at about the sharpest wave from halfway to its neighbours."""
    places = (time_s - recording.start / recording.fs) * recording.rate
    edges = np.rint((places[:-1] + places[1:]) / 2).astype(int)
    judged = np.column_stack([edges[:-1], np.rint(places[1:-1]).astype(int), edges[1:]])[
        :: 1 + len(places) // _MOST_JUDGED
    ]
    near, side, at = (*(max(1, round(s * recording.detector_rate)) for s in (_NEAR_S, _SIDE_S)), 0)
    for piece in recording.pieces():
        if not isinstance(piece, int):
            x, inside = piece.astype(float), (judged[:, 0] >= at + side) & (judged[:, 2] < at + len(piece) - side)
            sharpness = np.abs(2 * x[side:-side] - x[: -2 * side] - x[2 * side :])
            for first, beat, last in judged[inside] - at - side:
                own = sharpness[max(0, beat - near) : beat + near + 1].max()
                yield bool(own > _RIVAL_SHARE * sharpness[first : last + 1].max())
        at += piece if isinstance(piece, int) else len(piece)


def misplaced(found: RrList, source: Beats, time_scale: float) -> Iterator[str]:
    """Warn if the beats lie neither on the signal's peaks nor, without a signal, on the recording's own beats."""
    time_s = found.time_s[(found.time_s >= source.start_s) & (found.time_s <= source.stop_s)]
    if source.recording and not source.stored:
        fits, places = list(_on_peaks(time_s, source.recording)) if len(time_s) > 2 else [], "peaks"
    else:
        own_s, near_s = source.times(), _NEAR_S / time_scale
        fits, places = spans.touched(time_s - near_s, time_s + near_s, zip(own_s, own_s, strict=True)).tolist(), "beats"
    if len(fits) >= _FEWEST_JUDGED and np.mean(fits) < _LEAST_ON_PEAKS:
        yield f"only {np.mean(fits):.0%} of its beats lie on the {places} of {source.name}, so it seems to be another's"


def partial(found: RrList, source: Beats) -> Iterator[str]:
    """Warn if the beats leave out the start or the end, where the recording has no gap."""
    first_s, last_s = np.clip(found.time_s[[0, -1]], source.start_s, source.stop_s)
    edges = np.array([source.start_s, first_s, last_s, source.stop_s])
    lacking_s = (np.diff(edges) - spans.covered(edges, source.holes()))[[0, 2]].max()
    if lacking_s > max(_UNCOVERED_S, _UNCOVERED_SHARE * (source.stop_s - source.start_s)):
        yield (
            f"its beats cover only a part of {source.name}: {found.time_s[0]:.0f} to {found.time_s[-1]:.0f} s, "
            f"of {source.start_s:.0f} to {source.stop_s:.0f} s"
        )
