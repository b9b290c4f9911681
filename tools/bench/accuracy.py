"""Every detector, and the desktop libraries, on every database at hand, by the same rules in one run.

    python -m tools bench accuracy [NAME...]     # the peers need `pip install ".[peers]"`

Time is the wall clock for all of MIT-BIH on all cores, reading included. uqrs detectors get
20 ms at a time there, as `uqrs score` feeds them; the peers see each record whole.
"""

import argparse
import time
from functools import partial

import uqrs
from tools.support.databases import print_table, records, scores
from tools.train.corpus import TRAINED_MITDB
from uqrs_host.files.recordings import Choices
from uqrs_host.scoring import peers
from uqrs_host.scoring.beat_scores import Score, gross
from uqrs_host.scoring.comparison import Comparison, Entrant, read_case

OTHERS = ("nstdb", "svdb", "capnobase", "picsdb")


def scored(name: str, database: str) -> list[Score]:
    if name not in peers.PACKAGES:
        return scores(name, records(database), None) if database == "mitdb" else scores(name, records(database))
    sources = [partial(read_case, path, Choices(channel="0")) for path in records(database)]
    return Comparison([Entrant(name)]).run(sources)[0].scores


def row(name: str) -> list[object]:
    title = f"{name} {peers.version(name)}" if name in peers.PACKAGES else f"`{name}`"
    started = time.monotonic()
    mitdb = scored(name, "mitdb")
    seconds = round(time.monotonic() - started)
    total = gross(mitdb).figures()
    delays = "-" if total["delay_ms"] is None else f"{total['delay_ms']:.0f} / {total['delay_p99_ms']:.0f}"
    cells: list[object] = [title, gross(mitdb).errors, sum(s.errors for s in mitdb if s.name not in TRAINED_MITDB)]
    cells += [total["se"], total["ppv"], total["f1"], f"{total['within_10ms']:.1f}", delays, seconds]
    for database in OTHERS:
        other = gross(scored(name, database)) if records(database) else None
        cells.append(other and (other.figures()["f1"] if database == "nstdb" else other.errors))
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=[*uqrs.DETECTORS, *peers.PACKAGES])
    names = parser.parse_args().names
    if not records("mitdb"):
        raise SystemExit("MIT-BIH is missing; run `uqrs download mitdb`")
    for name in [name for name in names if name in peers.PACKAGES and not peers.version(name)]:
        print(f'{name} is not installed and is left out; run `pip install ".[peers]"`')
        names.remove(name)
    print("Trained or tuned on: svdb, and MIT-BIH", *TRAINED_MITDB)
    header = [
        "Detector",
        "Errors, 48",
        "Errors, 26 untrained",
        "Se",
        "+P",
        "F1",
        "Within 10 ms",
        "Delay, ms",
        "Time, s",
    ]
    print_table([*header, "`nstdb` F1", *(f"`{name}` errors" for name in OTHERS[1:])], map(row, names))


if __name__ == "__main__":
    main()
