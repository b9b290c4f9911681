"""What the two commands share: their flags, and the order in which the networks are trained."""

import argparse
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from types import ModuleType
from unittest.mock import patch

import torch
from threadpoolctl import threadpool_limits

from tools.train.recipes import Plan, detector, labels, trigger, waves, witness
from tools.train.stack.export import Packed
from uqrs.kernels.cpython import compile_loops

# The detector comes first, since the labels, the waves and the trigger are learned at the beats that it finds.
RECIPES: dict[str, ModuleType] = {
    "detector": detector,
    "witness": witness,
    "labels": labels,
    "waves": waves,
    "trigger": trigger,
}


def _network(name: str) -> str:
    if name not in RECIPES:
        raise argparse.ArgumentTypeError(f"choose from {', '.join(RECIPES)}")
    return name


def parser(description: str) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    made.add_argument("networks", nargs="*", type=_network, help=f"of {', '.join(RECIPES)} (default: all)")
    made.add_argument("--seed", type=int, default=2)
    made.add_argument("--effort", type=float, default=1, help="the share of the full schedule (default: 1)")
    made.add_argument("--checkpoints", type=Path, metavar="FOLDER", help="keeps the state; empty it after a change")
    return made


def trained(names: Collection[str], plan: Plan) -> Iterator[tuple[str, Packed]]:
    """These networks, or all. The firmware runs with each one's new weights while the next are trained."""
    compile_loops()
    torch.set_num_threads(1)  # one thread gives the same sums on every run
    torch.set_flush_denormal(True)  # fading memories would otherwise end in numbers that are very slow
    with threadpool_limits(1), ExitStack() as patches:
        for name, recipe in RECIPES.items():
            if name in names or not names:
                torch.manual_seed(plan.seed)
                packed = plan.resumed(name, partial(recipe.train, plan))
                plan.save(name, packed)
                patches.enter_context(patch.object(recipe.USER, "NETWORK", packed))
                yield name, packed
