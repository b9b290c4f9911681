"""What the tests of damaged logs and lists share."""

from pathlib import Path

import numpy as np
import openpyxl

K = np.arange(400)
RR = np.rint(850 + 45 * np.sin(K * 1.3) + 30 * np.sin(K / 4) + np.random.default_rng(0).normal(0, 8, len(K)))
RMSSD = np.sqrt(np.mean(np.diff(RR) ** 2))
TRAINED = ("101", "112", "115", "122", "230")


def written(name, header, lines):
    Path(name).write_text("".join(f"{line}\n" for line in [*[header] * bool(header), *lines]), "utf-8")
    return name


def some(rng, kinds):
    return rng.choice(kinds, rng.integers(1, len(kinds) + 1), replace=False).tolist()


def check_mostly_right(outcomes):
    """An outcome is the figures, the undamaged RMSSD and the kinds of damage."""
    wrong = [(found, kinds) for found, right, kinds in outcomes if abs(found["rmssd_ms"] / right - 1) > 0.1]
    print(f"{len(wrong)} of {len(outcomes)} are over 10% off")
    assert len(wrong) <= 0.05 * len(outcomes), wrong
    for found, kinds in wrong:
        told = [line for line in found["said"].splitlines() if line.startswith("warning")]
        assert any(word in line for line in told for word in ("lost", "repeat", "missed", "missing", "holes")), kinds


def workbook(name):
    book = openpyxl.Workbook()
    for row in [["RR (ms)"], *RR[:, None].tolist()]:
        book.active.append(row)
    book.save(name)
