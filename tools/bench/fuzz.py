"""Coverage-guided fuzzing of one of our parsers, which needs the `fuzz` extra.

The folder keeps the inputs that reach new code, and one input for each place at which the parser failed or hung.
"""

import argparse
import importlib
import signal
import sys
import traceback
import warnings
from pathlib import Path

_PATIENCE_S = 20
_LONGEST_INPUT = 16384
_WATCHED = ["uqrs_host", "uqrs.protocol", "uqrs.packing", "uqrs.link", "uqrs.monitor", "uqrs.holter.shelf"]


class _HangError(BaseException):
    """No handler of a parser's may take it for a damaged file."""


def _give_up(number: int, frame: object) -> None:
    raise _HangError


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parser", help="a key of PARSERS in tools/support/parsers.py")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=int, default=600)
    args = parser.parse_args()
    try:
        import atheris
    except ImportError as error:
        sys.exit(f'fuzzing needs the fuzz extra ({error}); run `pip install -e ".[fuzz]"` in the checkout')
    for name in ("uqrs_host.holter.unpack", "uqrs.tracker", "uqrs.detectors.learned"):  # numba needs them unwatched
        importlib.import_module(name)
    with atheris.instrument_imports(include=_WATCHED, enable_loader_override=False):
        from tools.support import parsers
        from uqrs.kernels.cpython import compile_loops

        compile_loops()
        (corpus := args.folder / "corpus").mkdir(parents=True, exist_ok=True)
        for k, seed in enumerate(parsers.PARSERS[args.parser].seeds()):
            (corpus / f"seed{k}").write_bytes(seed)
            parsers.parse(args.parser, seed)  # which also imports its reader
    failed: set[Path] = set()

    def attempt(data: bytes) -> None:
        signal.signal(signal.SIGALRM, _give_up)
        signal.alarm(_PATIENCE_S)
        try:
            parsers.parse(args.parser, data)
        except (Exception, _HangError) as error:
            place = [frame for frame in traceback.extract_tb(error.__traceback__) if "uqrs" in frame.filename][-1:]
            path = args.folder / "-".join([type(error).__name__, *(f"{f.name}-{f.lineno}" for f in place)])
            if path not in failed:
                failed.add(path)
                path.write_bytes(data)
                print(f"FAULT {path}: {error!r:.200}", flush=True)
        finally:
            signal.alarm(0)

    warnings.simplefilter("ignore")
    flags = [f"-max_total_time={args.seconds}", f"-max_len={_LONGEST_INPUT}", f"-artifact_prefix={args.folder}/"]
    atheris.Setup([sys.argv[0], str(corpus), "-timeout=0", *flags], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
