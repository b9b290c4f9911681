"""Downloads PhysioNet's databases, or single records of them, into the cache."""

import os
import re
import shutil
from functools import partial
from pathlib import Path

import requests
import wfdb

from uqrs_host import cache, progress
from uqrs_host.errors import UserError, one_line

PATIENT_S = 30.0  # how long the server may be silent when a download was asked for
BRIEF_S = 4.0  # the same, for work that can go on without the download
_SITE = "https://physionet.org"
_VERSION = "1.0.0"  # of each of the databases
_UNLABELLED = ("nstdb/bw", "nstdb/em", "nstdb/ma")  # these hold noise alone
_CHUNK_BYTES = 1 << 14


def check_name(name: str) -> None:
    """Raise a UserError unless the name has the form of a known database, or of a record in one."""
    if not re.fullmatch(rf"({'|'.join(cache.DATABASES)})(/\w+)?", name, re.ASCII):
        raise UserError(f"{name!r} is not one of {', '.join(cache.DATABASES)}, nor a record such as mitdb/100")


def _save(database: str, file: str, folder: Path, silence_s: float) -> None:
    site = (os.environ.get("UQRS_PHYSIONET_URL") or _SITE).rstrip("/")
    with requests.get(f"{site}/files/{database}/{_VERSION}/{file}", stream=True, timeout=silence_s) as response:
        response.raise_for_status()
        size = int(response.headers.get("Content-Length", 0)) or None
        chunks = progress.tracked(response.iter_content(_CHUNK_BYTES), f"{database}/{file}", size, len)
        (folder / file).write_bytes(b"".join(chunks))


def _fill_record(name: str, silence_s: float, folder: Path) -> None:
    database, record = name.split("/")
    _save(database, f"{record}.hea", folder, silence_s)
    try:
        signals = dict.fromkeys(wfdb.rdheader(str(folder / record)).file_name)
        for file in [*signals, *[f"{record}.atr"] * (name not in _UNLABELLED)]:
            _save(database, file, folder, silence_s)
        wfdb.rdrecord(str(folder / record), physical=False)  # which raises if the signal is too short
    except (ValueError, LookupError, TypeError) as error:
        raise ValueError(f"what the server sent for {name} is no whole WFDB record") from error


def _record(name: str, silence_s: float) -> Path:
    path = cache.single_record(name)
    cache.filled(path.parent, partial(_fill_record, name, silence_s))
    return path


def _fill_database(database: str, silence_s: float, folder: Path) -> None:
    """Fetch each record singly, so that an interrupted download goes on where it stopped."""
    _save(database, "RECORDS", folder, silence_s)
    records = (folder / "RECORDS").read_text("latin-1").split()
    (folder / "RECORDS").unlink()  # a study of the folder would take its numbers for a recording
    if not records or not all(re.fullmatch(r"\w+", record, re.ASCII) for record in records):
        raise ValueError("what the server sent is no list of records")
    for record in progress.tracked(records, database, len(records), lambda _: 1):
        with progress.shown(False):
            shutil.copytree(_record(f"{database}/{record}", silence_s).parent, folder, dirs_exist_ok=True)


def _reason(error: Exception, silence_s: float) -> str:
    if isinstance(error, requests.Timeout):
        return f"the server was silent for {silence_s:g} s; check the network"
    if isinstance(error, requests.ConnectionError | requests.exceptions.ChunkedEncodingError):
        cause: BaseException = error
        while earlier := cause.__cause__ or cause.__context__:
            cause = earlier
        return f"the connection failed ({one_line(cause)}); check the network"
    return one_line(error)


def fetch(name: str, silence_s: float = PATIENT_S) -> Path:
    """Return the cache's copy of a database (`mitdb`) or a record (`mitdb/100`), and download it if there is none."""
    check_name(name)
    if found := cache.find_downloaded(name):
        return found
    cache.announce_download(name)
    try:
        with progress.shown():
            if "/" in name:
                return _record(name, silence_s)
            folder = cache.filled(cache.databases_dir() / name, partial(_fill_database, name, silence_s))
    except (requests.RequestException, ValueError) as error:
        raise UserError(f"could not download {name}: {_reason(error, silence_s)}") from error
    shutil.rmtree(cache.single_records_dir() / name, ignore_errors=True)
    return folder
