import shutil
from argparse import ArgumentParser, Namespace
from pathlib import Path

from uqrs_host.console import say
from uqrs_host.install import sources

EXAMPLES = ("", "my_wearable")


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", default=Path("examples"), help="default: examples")


def run(args: Namespace) -> None:
    args.folder.mkdir(parents=True, exist_ok=True)
    for example in sorted(filter(Path.is_file, sources.EXAMPLES.iterdir())):
        if (copy := args.folder / example.name).exists():
            say(f"{copy} is there already, and stays as it is")
        else:
            print(shutil.copyfile(example, copy))
