"""The plain networks of the witness, the labels, the waves and the trigger: how they are fitted and exported."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits

from tools.train.stack import export
from tools.train.stack.layers import Standardised, chain
from tools.train.stack.trainer import Trainer

UNIT = 64  # the integer that stands for 1 in their cells
_BATCH = 2000  # of yes-or-no examples
_LEAST_SPREAD = 8  # that an input is taken to have, in the firmware's integers

Inputs = NDArray[np.int16]  # a row for each example, as the firmware describes it
Batch = tuple[Inputs, Callable[[Tensor], Tensor]]  # with the function that gives the loss of their outputs


def spreads(inputs: Inputs) -> NDArray[np.float64]:
    return np.asarray(inputs.std(axis=0) + _LEAST_SPREAD)


class Classifier:
    """A chain of layers with its trainer. `sizes` begins with the inputs, and `cells` is the firmware's room for it.

    With `typical` inputs, the first layer is standardised by them.
    """

    def __init__(
        self, sizes: Sequence[int], cells: int, rate: float, decay: float, typical: Inputs | None = None
    ) -> None:
        if sum(sizes) > cells:
            raise ValueError(f"the network has {sum(sizes)} cells, and the firmware has room for {cells}")
        self.layers: nn.Sequential = chain(sizes, UNIT)
        if typical is not None:
            means, sizes_of_inputs = (torch.tensor(v / UNIT).float() for v in (typical.mean(axis=0), spreads(typical)))
            self.layers[0] = Standardised(sizes[1], UNIT, means, sizes_of_inputs)
        self._trainer = Trainer(self.layers, rate, decay)

    def outputs(self, inputs: Inputs) -> Tensor:
        return self.layers(torch.from_numpy(inputs) / UNIT)

    def fit(self, batches: Iterator[Batch], steps: int, start: float = 0, stop: float = 1) -> float:
        """Go through the part of the schedule from `start` to `stop` in so many steps. Return the mean loss."""
        total = 0.0
        for progress in np.linspace(start, stop, steps, endpoint=False).tolist():
            inputs, loss_of = next(batches)
            loss = loss_of(self.outputs(inputs))
            self._trainer.step(loss, progress)
            total += loss.item()
        return total / steps

    def packed(self) -> export.Packed:
        return (export.packed(self.layers),)


@dataclass(frozen=True)
class Examples:
    """Examples for a network whose outputs are each the log odds of a yes."""

    inputs: Inputs
    targets: NDArray[np.float32]  # a row for each: 0 or 1 for each output, then the example's weight

    @staticmethod
    def joined(parts: "list[Examples]") -> "Examples":
        return Examples(np.concatenate([p.inputs for p in parts]), np.concatenate([p.targets for p in parts]))

    def batches(self, shares: Sequence[float], rng: Generator) -> Iterator[Batch]:
        """Yield random batches without end. `shares` weighs the outputs' losses."""

        def loss_of(odds: Tensor) -> Tensor:
            return binary_cross_entropy_with_logits(odds, targets[:, :-1], targets[:, -1:] * torch.tensor(shares))

        while True:
            rows = rng.integers(len(self.inputs), size=_BATCH)
            targets = torch.from_numpy(self.targets.take(rows, axis=0))
            yield self.inputs.take(rows, axis=0), loss_of
