"""A recipe for each network: its examples, its schedule, and its figures on patients that were held out.

Each module has `USER`, the firmware's module that runs the network; `FILE`, where its weights go; `DATABASES`;
`train(plan)`; and `report(trained)`, which takes the weights for each fold.
"""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from tools.train.corpus import Share

T = TypeVar("T")


@dataclass(frozen=True)
class Plan:
    seed: int
    effort: float  # the share of the full schedule
    fold: int | None = None  # that is left out
    checkpoints: Path | None = None  # a folder

    @property
    def share(self) -> Share:
        return Share(self.fold)

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def scaled(self, amount: int, least: int = 1) -> int:
        return max(least, round(amount * self.effort))

    def _path(self, name: str) -> Path | None:
        return (
            self.checkpoints and self.checkpoints / f"{name}-seed{self.seed}-effort{self.effort:g}-fold{self.fold}.pkl"
        )

    def resumed(self, name: str, make: Callable[[], T]) -> T:
        """What was last saved under this name, or else what `make` gives."""
        path = self._path(name)
        return pickle.loads(path.read_bytes()) if path and path.exists() else make()

    def save(self, name: str, state: object) -> None:
        if path := self._path(name):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.with_suffix(".new").write_bytes(pickle.dumps(state))
            path.with_suffix(".new").replace(path)
