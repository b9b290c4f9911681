"""Finding the labelled records, and scoring a detector on them, for the benchmarks."""

from collections.abc import Iterable
from pathlib import Path

from uqrs_host.analysis.detection import Setup
from uqrs_host.cache import find_data
from uqrs_host.scoring.beat_scores import Score
from uqrs_host.scoring.evaluation import Evaluation, labelled_records

WHOLE = 1 << 20  # a block size: quick, for when the reporting delay is not wanted


def records(database: str) -> list[Path]:
    """Empty when the database is not here."""
    folder = find_data(database)
    return labelled_records([folder]) if folder else []


def scores(detector: str, paths: list[Path], block: int | None = WHOLE) -> list[Score]:
    return list(Evaluation(Setup(detector, block=block)).each(paths))


def print_table(header: list[str], rows: Iterable[Iterable[object]]) -> None:
    """As Markdown."""
    print(f"\n| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    for row in rows:
        cells = (f"{cell:.2f}" if isinstance(cell, float) else "-" if cell is None else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
