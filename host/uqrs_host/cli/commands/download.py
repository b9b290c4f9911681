import contextlib
import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

import wfdb
from wfdb.io import download as physionet

from uqrs_host.cache import cache_dir
from uqrs_host.cli.console import say
from uqrs_host.errors import UserError

EXAMPLES = ("mitdb",)
DATABASES = ("mitdb", "nstdb", "svdb")


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("databases", choices=DATABASES, nargs="+")


def fetch(name: str) -> Path:
    """The database appears only when whole; an interrupted download goes on where it stopped."""
    target = cache_dir() / "data" / name
    if target.is_dir():
        return target
    if mirror := os.environ.get("UQRS_PHYSIONET_URL"):
        physionet.PN_CONTENT_URL = f"{mirror.rstrip('/')}/content/"
        physionet.set_db_index_url(f"{mirror.rstrip('/')}/files/")
    partial = target.with_suffix(".partial")
    try:
        with contextlib.redirect_stdout(sys.stderr):
            wfdb.dl_database(name, str(partial), annotators=["atr"])
    except Exception as error:  # wfdb passes on errors from several HTTP libraries
        raise UserError(
            f"could not download {name} ({error}); check the network, and run this again to resume"
        ) from error
    return partial.rename(target)


def run(args: Namespace) -> None:
    for name in args.databases:
        print(fetch(name))
        say(f"{name} is ready; try `uqrs score {name}`")
