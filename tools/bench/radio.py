"""What raw samples cost on the Bluetooth link, in bytes a second at 250 Hz with their lines' frames.

    python -m tools bench radio

One minute of each record's first channel, in its own counts: minute 5 where it has one, a noisy one in nstdb.
"""

import argparse
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import resample_poly

from tools.support.databases import print_table
from uqrs import protocol
from uqrs.packing import Packer
from uqrs_host.cache import find_data

FS = 250
FIRST = 3600 * FS  # an hour in, as the indices' digits count too
RAW_PER_LINE = 25


def minute(header: Path) -> list[int]:
    record = wfdb.rdrecord(str(header.with_suffix("")), channels=[0], physical=False)
    fs = round(record.fs)
    x = record.d_signal[300 * fs if record.sig_len >= 360 * fs else 0 :, 0][: 60 * fs]
    return [round(count) for count in resample_poly(x * 1.0, FS, fs, padtype="line").tolist()]


def bytes_per_s(counts: list[int]) -> tuple[float, float]:
    """As `packed` lines, and as `raw` lines."""
    packed: list[bytes] = []
    packer = Packer(packed.append)
    packer.feed(FIRST, counts, len(counts))
    packer.flush()
    raw = [
        f"raw n={FIRST + at} d={','.join(map(str, counts[at : at + RAW_PER_LINE]))}".encode()
        for at in range(0, len(counts), RAW_PER_LINE)
    ]
    sizes = [sum(len(protocol.encode(protocol.SEQ_MASK, body)) for body in bodies) for bodies in (packed, raw)]
    return sizes[0] * FS / len(counts), sizes[1] * FS / len(counts)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    rows = []
    for database in ("mitdb", "nstdb", "dry"):
        if folder := find_data(database):
            packed, raw = np.array([bytes_per_s(minute(header)) for header in sorted(folder.glob("*.hea"))]).T
            rows.append([database, len(packed), round(packed.mean()), round(packed.max()), round(raw.mean())])
    print_table(["Recordings", "Records", "`packed`, mean", "`packed`, worst", "`raw`, mean"], rows)


if __name__ == "__main__":
    main()
