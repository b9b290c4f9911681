"""What the two trainings share: the optimiser, and the weights as source code."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float32]


class Adam:
    """AdamW, with a rate that rises for a hundred steps and then falls to 0 at the last."""

    def __init__(self, parameters: Sequence[Matrix], rate: float, decay: float, steps: int) -> None:
        self._parameters = parameters
        self._moments = [(np.zeros_like(p), np.zeros_like(p)) for p in parameters]
        self._rate, self._decay, self._steps = rate, decay, steps
        self._done = 0

    def step(self, gradients: Sequence[Matrix]) -> None:
        rate = self._rate * min(1, (self._done + 1) / 100) * (1 - self._done / self._steps)
        self._done += 1
        size = rate * (1 - 0.99**self._done) ** 0.5 / (1 - 0.9**self._done)
        for p, g, (mean, square) in zip(self._parameters, gradients, self._moments, strict=True):
            mean += 0.1 * (g - mean) + 1e-20  # the small terms keep dead units out of slow subnormals
            square += 0.01 * (g * g - square) + 1e-20
            p -= size * mean / np.sqrt(square)
            if p.ndim > 1:
                p *= 1 - rate * self._decay


def softmax(scores: Matrix) -> Matrix:
    powers = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(powers / powers.sum(axis=1, keepdims=True))


def source_code(title: str, **constants: bytes) -> str:
    """Each constant is one literal on continued lines, which stands in RAM only once."""
    text = f'"""{title}"""\n'
    for name, packed in constants.items():
        rows = ("".join(f"\\x{byte:02x}" for byte in packed[i : i + 29]) + "\\\n" for i in range(0, len(packed), 29))
        text += f'\n{name} = b"\\\n{"".join(rows)}"\n'
    return text
