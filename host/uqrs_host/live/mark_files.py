"""The marks of a live session, in a file that is written anew at each, and is whole at every moment."""

import csv
from pathlib import Path

from uqrs_host.files import mit_annotations
from uqrs_host.files.events import event
from uqrs_host.files.writers import output
from uqrs_host.live.events import Mark


def write_annotations(path: Path, marks: list[Mark], fs: float) -> None:
    comments = sorted(mit_annotations.comment(mark.sample, event(mark.text, 0).name) for mark in marks)
    with output.new_file(path, binary=True, replace=True) as file:
        file.writelines(mit_annotations.encoded(comments, fs))


def write_table(path: Path, marks: list[Mark], fs: float) -> None:
    with output.new_file(path, replace=True) as file:
        rows = ((f"{mark.sample / fs:.3f}", 0, event(mark.text, 0).name) for mark in marks)
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows([("onset", "duration", "trial_type"), *rows])
