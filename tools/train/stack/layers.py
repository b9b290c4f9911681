"""PyTorch layers that round as `uqrs.kernels.loop_network` does."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor, nn

LARGEST = 8191  # of a layer's outputs, in the firmware's integers
_LARGEST_WEIGHT = 127
_BIAS_BITS = 18  # for the unit and the shift together, which leaves a row's 24 bits room for a bias of up to 32


def rounded(x: Tensor, unit: int) -> Tensor:
    """Round to steps of 1 / `unit` and clip, as a cell does. The gradient passes straight through the rounding."""
    return torch.fake_quantize_per_tensor_affine(x, 1 / unit, 0, -LARGEST, LARGEST)


class Dense(nn.Linear):
    """A fully connected layer with weights of 8 bits, for cells in which `unit` stands for 1."""

    def __init__(self, inputs: int, outputs: int, unit: int, rectified: bool) -> None:
        super().__init__(inputs, outputs)
        self.unit, self.rectified = unit, rectified
        self.rounds_outputs = True
        nn.init.normal_(self.weight, std=math.sqrt((2 if rectified else 1) / inputs))
        nn.init.zeros_(self.bias)

    def parts(self) -> tuple[Tensor, Tensor]:
        """Return the weights and biases that the firmware's layer needs, before they are rounded."""
        return self.weight, self.bias

    def shifts(self, weights: Tensor) -> Tensor:
        """Return for each row the largest right shift with which its weights still fit a byte."""
        most = (_LARGEST_WEIGHT / weights.detach().abs().amax(1, keepdim=True)).log2().floor()
        return most.clamp(0, _BIAS_BITS - math.log2(self.unit))

    def rounded_parts(self) -> tuple[Tensor, Tensor]:
        weights, biases = self.parts()
        scales = 2 ** self.shifts(weights)
        return weights + ((weights * scales).round() / scales - weights).detach(), biases

    def activated(self, sums: Tensor) -> Tensor:
        sums = sums.clamp(0 if self.rectified else -LARGEST / self.unit, LARGEST / self.unit)
        return rounded(sums, self.unit) if self.rounds_outputs else sums

    def forward(self, input: Tensor) -> Tensor:
        return self.activated(nn.functional.linear(input, *self.rounded_parts()))


class Standardised(Dense):
    """A first layer for inputs of very different sizes. It learns as if each had a mean of 0 and a spread of 1."""

    def __init__(self, outputs: int, unit: int, means: Tensor, spreads: Tensor) -> None:
        super().__init__(len(means), outputs, unit, rectified=True)
        self.means, self.spreads = means, spreads

    def parts(self) -> tuple[Tensor, Tensor]:
        weights = self.weight / self.spreads
        return weights, self.bias - weights @ self.means


def chain(sizes: Sequence[int], unit: int) -> nn.Sequential:
    """Return layers of which each reads the one before. `sizes` begins with the inputs. The last is not rectified."""
    return nn.Sequential(*(Dense(sizes[k - 1], sizes[k], unit, k < len(sizes) - 1) for k in range(1, len(sizes))))
