"""The optimisers and the schedule that all five networks are trained with."""

import torch
from torch import Tensor, nn

_WARM_UP = 0.01  # the share of the schedule in which the learning rate rises
_HOLD = 0.3  # and up to which it holds. It then falls to nothing.
_LARGEST_GRADIENT = 0.5


class Trainer:
    """Uses Muon for the matrices, which needs far fewer steps than Adam on correlated inputs, and AdamW for biases."""

    def __init__(self, network: nn.Module, rate: float, decay: float) -> None:
        self.network, self.rate = network, rate
        matrices = [p for p in network.parameters() if p.ndim == 2]
        biases = [p for p in network.parameters() if p.ndim == 1]
        self.optimisers = (
            torch.optim.Muon(matrices, rate, weight_decay=decay, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(biases, rate, betas=(0.9, 0.98), weight_decay=0),
        )

    def step(self, loss: Tensor, progress: float) -> None:
        """Take one step against the loss. `progress` is the share of the schedule that has passed."""
        self.network.zero_grad()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(self.network.parameters(), _LARGEST_GRADIENT)
        for optimiser in self.optimisers:
            optimiser.param_groups[0]["lr"] = self.rate * min(
                0.1 + progress / _WARM_UP, 1, (1 - progress) / (1 - _HOLD)
            )
            optimiser.step()
