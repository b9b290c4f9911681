"""Cross-entropies. Outputs and targets have a column for each example."""

import numpy as np

from tools.train.stack.network import Loss
from tools.train.stack.optimiser import Matrix


def yes_or_no(targets: Matrix, weights: Matrix) -> Loss:
    """Each output is the log odds of a yes. The loss that is reported is the first one's."""

    def loss(odds: Matrix) -> tuple[float, Matrix]:
        error = 1 / (1 + np.exp(-np.clip(odds, -20, 20))) - targets
        value = -float(weights[0] @ np.log(1 + 1e-6 - np.abs(error[0])))
        return value / odds.shape[1], error * weights / np.float32(odds.shape[1])

    return loss


def softmax(scores: Matrix) -> Matrix:
    powers = np.exp(scores - scores.max(axis=0))
    return np.asarray(powers / powers.sum(axis=0))


def one_of(chances: Matrix) -> Loss:
    """The outputs, taken in the shape of `chances`, score the choices."""

    def loss(scores: Matrix) -> tuple[float, Matrix]:
        found, n = softmax(scores.reshape(chances.shape)), np.float32(chances.shape[1])
        return -float(np.sum(chances * np.log(found + 1e-9)) / n), ((found - chances) / n).reshape(scores.shape)

    return loss
