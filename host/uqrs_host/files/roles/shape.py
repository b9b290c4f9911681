"""What the values of a column look like. This counts only where no flag, header or name tells what it holds."""

import numpy as np

from uqrs_host.files.recording import Values

SHORTEST_ECG = 200  # values
_FEWEST_ROWS = 8


def _recurs(envelope: Values) -> bool:
    bursts = envelope - envelope.mean()
    likeness = np.correlate(bursts, bursts, "full")[len(bursts) - 1 :]
    return bool(likeness[max(40, int(np.argmax(likeness < 0))) :].max() > 0.4 * likeness[0])


def looks_like_ecg(values: Values) -> bool:
    """Tell counts from intervals, which can be as large: a QRS is a rare run of steep steps, and comes again."""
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


def evenness(values: Values) -> float:
    """Return the share of the steps that are like the one before."""
    steps = np.diff(values)
    return float(np.mean(np.abs(np.diff(steps)) <= 1e-6 * np.abs(steps[1:]))) if len(steps) > 1 else 0


def rises(values: Values) -> bool:
    """Tell whether the values rise as a clock's do. Packets' times step back now and then, but not for long."""
    steps, lag = np.diff(values), max(1, len(values) // 20)
    upward = int(np.sum(steps > 0)) / max(3, int(np.count_nonzero(steps)))
    return upward > 0.98 or (upward > 0.75 and bool(np.mean(values[lag:] > values[:-lag]) > 0.97))


def are_successive(rows: Values) -> bool:
    """Tell whether each row holds successive samples of one signal, as a packet or a wrapped line does.

    Then a row's last value leads on to the next row's first as smoothly as its neighbour does to it, while the
    values down a column lie far apart. Channels that were sampled together show the opposite.
    """
    rows = rows[np.isfinite(rows[:, :2]).all(axis=1)]
    if len(rows) < _FEWEST_ROWS:
        return False
    last = rows[np.arange(len(rows)), rows.shape[1] - 1 - np.argmax(np.isfinite(rows[:, ::-1]), axis=1)]
    across = np.ma.masked_invalid(np.abs(np.diff(rows, axis=1)))
    along = across.mean(axis=0)[across.count(axis=0) > len(rows) / 4]
    roughest = max(along.max(), np.abs(rows[1:, 0] - last[:-1]).mean())
    down = np.ma.masked_invalid(np.abs(np.diff(rows, axis=0))).mean()
    return bool(len(along) > 1 and 0 < roughest < min(0.75 * down, 3 * np.median(np.asarray(along))))
