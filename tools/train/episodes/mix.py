"""How often each kind of episode is drawn."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from tools.train.episodes import heart_kinds, trouble_kinds
from tools.train.episodes.front_end import Episode
from tools.train.episodes.material import Material
from tools.train.episodes.signals import either

Kind = Callable[[Material, Generator, float], Episode]

KINDS: dict[Kind, float] = {
    heart_kinds.plain: 34,
    heart_kinds.on_a_t_wave: 36,
    heart_kinds.synthetic: 4,
    heart_kinds.simulator: 6,
    heart_kinds.standard: 9,
    heart_kinds.faint: 7,
    heart_kinds.blocked: 5,
    heart_kinds.standstill: 5,
    heart_kinds.outshone: 4,
    heart_kinds.paced: 9,
    heart_kinds.racing: 11,
    heart_kinds.stopping: 7,
    trouble_kinds.moving: 14,
    trouble_kinds.walking: 10,
    trouble_kinds.buzzing: 9,
    trouble_kinds.masked: 14,
    trouble_kinds.humming: 14,
    trouble_kinds.swamped: 20,
    trouble_kinds.narrowed: 3,
    trouble_kinds.drowned: 2.5,
    trouble_kinds.railed: 3,
    trouble_kinds.touching: 9,
    trouble_kinds.changing: 10,
    trouble_kinds.pulsed: 9,
    trouble_kinds.generated: 8,
    trouble_kinds.heartless: 3,
    trouble_kinds.optical: 6,
}
_BOUNDS = np.cumsum(list(KINDS.values()))


def episode(material: Material, rng: Generator, kind: Kind | None = None) -> Episode:
    kind = kind or list(KINDS)[np.searchsorted(_BOUNDS, rng.uniform(0, _BOUNDS[-1]))]
    return kind(material, rng, either(rng, 6, 6, 6, 30, 30, 30, 60, 60, 130) * rng.uniform(0.9, 1.1))
