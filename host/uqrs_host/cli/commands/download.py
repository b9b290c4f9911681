from argparse import ArgumentParser, Namespace

from uqrs_host import physionet
from uqrs_host.cache import DATABASES
from uqrs_host.console import say
from uqrs_host.files.annotations import has_labels

EXAMPLES = ("mitdb", "mitdb/100 mitdb/203")


def add_flags(parser: ArgumentParser) -> None:
    text = f"{', '.join(DATABASES)}, or one record, such as mitdb/100; an interrupted download resumes"
    parser.add_argument("databases", nargs="+", metavar="DATABASE|RECORD", help=text)


def run(args: Namespace) -> None:
    names = [name.removesuffix("/") for name in args.databases]
    for name in names:
        physionet.check_name(name)
    for name in sorted(names, key=lambda name: "/" in name):  # a whole database replaces its single records
        path = physionet.fetch(name)
        print(path)
        say(f"{name} is ready" + f"; try `uqrs score {name}`" * (path.is_dir() or has_labels(path, "atr")))
