import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator

import uqrs
from uqrs.detectors.parameters import Addition, AsPublished, Switch, published_values
from uqrs_host.analysis import parameters
from uqrs_host.analysis.detection import Setup
from uqrs_host.cli.rows import print_rows

EXAMPLES = ("", "swt")
_COLUMNS = ("detector", "parameter", "default", "allowed", "unit", "addition", "meaning", "as_published")


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help="a detector, or a .py file of your own (default: all)")
    parser.add_argument("--format", choices=("table", "csv", "json", "markdown"), default="table")


def _rows(name: str) -> Iterator[list[str | None]]:
    declared = parameters.declared(name)
    published = published_values(declared)
    for one in declared:
        can_be_off = isinstance(one, Addition | Switch)
        default = "off" if can_be_off and not one.default else parameters.text(one.default)
        in_paper = isinstance(one, AsPublished) or published.get(one.name, one.default)
        is_added = not in_paper if published else can_be_off
        changed = None if one.name not in published else parameters.text(published[one.name] or False)
        yield [name, one.name, default, one.allowed(), one.unit, "yes" if is_added else "no", one.meaning, changed]


def _summary(name: str) -> str:
    """The first line of its module's description."""
    return (sys.modules[parameters.class_of(name).__module__].__doc__ or "").strip().partition("\n")[0]


def run(args: Namespace) -> None:
    names = [parameters.name_of(Setup(name).detector) for name in args.names] or uqrs.DETECTORS
    if args.format != "table":
        nothing = [None] * (len(_COLUMNS) - 1)
        print_rows(_COLUMNS, (row for name in names for row in [*_rows(name)] or [[name, *nothing]]), args.format)
        return
    for name in names:
        print(f"{name}: {_summary(name)}\n")
        if rows := [[*row[1:3], row[7], *row[3:5], row[6]] for row in _rows(name)]:
            print_rows(("parameter", "default", "as published", "allowed", "unit", "meaning"), rows, "table")
        else:
            print("It declares no parameters.")
        print()
    print("Set one with --set NAME=VALUE. What is off as published is an addition of uqrs to the paper.")
