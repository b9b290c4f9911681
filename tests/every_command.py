"""Runs each command of an installed wheel once, in the working folder. `.ci/wheel` starts it, without pytest."""

import base64
import contextlib
import io
import os
import sys
from pathlib import Path

import uqrs
from tests.support.mirror import publish, served
from uqrs.kernels.cpython import compile_loops
from uqrs_host import cli
from uqrs_host.cache import find_data

STORED = Path(__file__).with_name("released") / "samples/board/000001.uqr.b64"
SHORT = "mitdb/100 --seconds 30"
# Each command, with words that it must print or a file that it must write.
COMMANDS = {
    "download mitdb/100": "is ready",
    "demo --seconds 10 --runtime unix": "of MIT-BIH record 100",
    f"detect {SHORT}": "sample,time_s",
    f"rate {SHORT}": "good",
    "score mitdb/100 mitdb/100 --seconds 30 --jobs 2": "100.00",
    f"compare {SHORT} --detector swt --detector emd-rms --jobs 1": "emd-rms",
    "detectors swt": "refractory_s",
    "hrv mitdb/100 --seconds 120": "RMSSD",
    f"plot {SHORT} -o beats.png": Path("beats.png"),
    f"review {SHORT} -o review.html --no-open": Path("review.html"),
    f"replay {SHORT} --runtime unix": "100.00",
    "monitor --runtime unix --seconds 1": "connected to",
    "examples": Path("examples/print_rate.py"),
    "run examples/print_rate.py mitdb/100 --seconds 8": "good",
    "pull --from stored.uqr": "65 beats",
    "flash --board pico --to board": Path("board/main.py"),
    "check --port no-such-port": "FAIL  port",
}


def run(command):
    """Return the command's status, and all that it printed."""
    with contextlib.redirect_stdout(io.StringIO()) as said, contextlib.redirect_stderr(said):
        status = cli.main(command.split())
    return status, said.getvalue()


def main():
    assert Path(uqrs.__file__).is_relative_to(sys.prefix), f"{uqrs.__file__} is not the installed one"
    assert {command.split()[0] for command in COMMANDS} == set(cli.COMMANDS)
    publish(Path("site"), "mitdb", [find_data("mitdb/100")])
    Path("stored.uqr").write_bytes(base64.b64decode(STORED.read_text()))
    os.environ.pop("UQRS_DATA", None)
    compile_loops()
    with served("site") as url:
        os.environ.update(UQRS_CACHE=os.path.abspath("cache"), UQRS_PHYSIONET_URL=url, UQRS_DOWNLOADS="on")
        os.environ["no_proxy"] = "127.0.0.1"
        for command, expected in COMMANDS.items():
            status, said = run(command)
            came = expected.is_file() if isinstance(expected, Path) else expected in said
            assert came and status == command.startswith("check"), f"uqrs {command} gave status {status}:\n{said}"
    assert "numba" in sys.modules


if __name__ == "__main__":
    main()
