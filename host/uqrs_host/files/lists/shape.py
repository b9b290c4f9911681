"""Whether a bare column is an ECG. ADC counts can lie where intervals do, so only its shape can tell."""

import numpy as np

from uqrs_host.files.recording import Values

SHORTEST_ECG = 200  # values


def _recurs(envelope: Values) -> bool:
    bursts = envelope - envelope.mean()
    likeness = np.correlate(bursts, bursts, "full")[len(bursts) - 1 :]
    return bool(likeness[max(40, int(np.argmax(likeness < 0))) :].max() > 0.4 * likeness[0])


def looks_like_ecg(values: Values) -> bool:
    """A QRS is a rare run of steep steps, and comes again and again. An odd interval stands alone."""
    if len(values) < SHORTEST_ECG:
        return False
    steps, level = np.diff(values), abs(np.median(values))
    power = np.mean(steps**2)
    if not power:
        return True  # a flat line
    onward = np.mean(steps[1:] * steps[:-1]) / power  # below 0 where each step tends to undo the last
    envelope = np.convolve(np.abs(values[4:] - values[:-4]), np.ones(12), "valid")
    burstiness = envelope.std() / (envelope.mean() or 1)

    smooth_with_bursts = onward > 0.05 and np.mean(np.abs(steps)) < 0.31 * values.std() and burstiness > 0.55
    spiky = onward > 0.25 and np.mean(steps**4) > 10 * power**2
    rhythmic = onward > -0.25 and burstiness > 0.5 and _recurs(envelope)
    # Only a paced heart is so steady, and the jitter of its intervals turns back.
    faint = 0 < onward < 0.5 and values.std() < 0.02 * level and np.median(np.abs(steps)) < 0.004 * level
    return bool(smooth_with_bursts or spiky or rhythmic or faint)
