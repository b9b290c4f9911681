"""The default detector's network in PyTorch. `uqrs.detectors.learned.network` is the same, in integers.

Tensors are laid out as (frames, episodes, values). An episode comes in stretches, and `Past` joins them.
The memory's constants are private in the firmware only because each public name takes some of a board's heap.
"""

from functools import cache

import torch
from torch import Tensor, nn
from torch.nn.functional import linear, normalize, pad

from tools.train.stack import export
from tools.train.stack.layers import Dense, chain, rounded
from uqrs.detectors.learned import loop_frames as frames
from uqrs.detectors.learned import loop_memory as memory
from uqrs.detectors.learned import network as firmware

UNIT = 512
_TANH_UNIT = 64  # steps of the firmware's table
_FILTER_TICKS = 16
_WEIGHT_UNIT = 65536  # of a template's weights
_PAIRS_UNIT = 4096
_OCTAVE = 32  # in a wave's height


class Past:
    """What the network keeps from one stretch of its episodes to the next. All of it starts as zeros."""

    def __init__(self) -> None:
        self._kept: dict[str, Tensor] = {}

    def forget(self, starting: Tensor) -> None:
        """Begin anew in the episodes that are flagged."""
        self._kept = {name: kept * ~starting[:, None] for name, kept in self._kept.items()}

    def recall(self, name: str, *shape: int) -> Tensor:
        return self._kept.get(name, torch.zeros(shape))

    def keep(self, name: str, values: Tensor) -> None:
        self._kept[name] = values.detach()

    def before(self, name: str, values: Tensor, count: int) -> Tensor:
        """Return the values with `count` earlier frames in front."""
        joined = torch.cat([self.recall(name, count, *values.shape[1:]), values])
        self.keep(name, joined[-count:])
        return joined

    def fading_sum(self, name: str, values: Tensor, fade: int) -> Tensor:
        """Return for each frame the sum so far, which loses 2 ** -`fade` of itself in each frame."""
        shares = _fading_shares(len(values), fade)
        sums = torch.outer(shares[:, 0], self.recall(name, *values.shape[1:]).flatten())
        sums = torch.addmm(sums, shares[:, 1:], values.flatten(1)).view(values.shape)
        self.keep(name, sums[-1])
        return sums


@cache
def _fading_shares(count: int, fade: int) -> Tensor:
    ages = torch.arange(count)[:, None] - torch.arange(-1, count)
    return torch.where(ages >= 0, (1 - 2.0**-fade) ** ages.clamp(min=0), 0)


def _convolved(layer: Dense, values: Tensor, stride: int) -> Tensor:
    """Apply the layer at every `stride` values of each frame. One banded matrix does that fastest."""
    weights, biases = layer.rounded_parts()
    spare = values.shape[-1] - layer.in_features
    bands = [pad(weights, (start, spare - start)) for start in range(0, spare + 1, stride)]
    return layer.activated(linear(values, torch.cat(bands), biases.repeat(len(bands))))


def _tanh(layer: Dense, sums: Tensor) -> Tensor:
    return rounded(rounded(sums, _TANH_UNIT).tanh(), UNIT) if layer.rounds_outputs else sums.tanh()


class Gru(Dense):
    """A gated recurrent unit with an update gate and no reset gate, so that one layer gives all it needs."""

    def __init__(self, inputs: int, units: int) -> None:
        super().__init__(inputs + units, 2 * units, UNIT, rectified=False)
        with torch.no_grad():
            self.bias[:units] = torch.linspace(-2, 0.5, units)  # from slow units to quick ones

    def states(self, inputs: Tensor, past: Past, name: str) -> Tensor:
        weights, biases = self.rounded_parts()
        units, states = self.out_features // 2, []
        state, recurrent = past.recall(name, inputs.shape[1], units), weights[:, -units:].T.contiguous()
        one_half = torch.tensor(0.5)
        for sums in linear(inputs, weights[:, :-units], biases).unbind():
            gate, candidate = _tanh(self, torch.addmm(sums, state, recurrent)).chunk(2, 1)
            state = state.lerp(candidate, one_half.add(gate, alpha=0.5))
            states.append(state := rounded(state, UNIT) if self.rounds_outputs else state)
        past.keep(name, state)
        return torch.stack(states)


def _templates(inputs: Tensor, chance: Tensor, gates: Tensor, past: Past) -> list[Tensor]:
    """Return what `loop_memory.compare` tells of each template."""
    shape, up, height = inputs[..., frames.SHAPE :].split([memory._TAPS, 1, 1], -1)
    shape, height = normalize(shape, dim=-1), height * (UNIT / _OCTAVE)
    wave = torch.cat([shape * (1 - up), shape * up, height, torch.ones_like(up)], -1)
    waves = past.before("waves", wave, memory._LATE_FRAMES)[: len(wave)]
    weights = past.before("weights", chance * chance * gates, memory._LATE_FRAMES)[: len(wave)]
    told = []
    for fade, taught in zip((memory._SHORT_FADE, memory._LONG_FADE), weights.split(1, -1), strict=True):
        sums = past.fading_sum(f"template {fade}", taught * waves, fade)
        down_sum, up_sum, height_sum, weight = sums.split([memory._TAPS, memory._TAPS, 1, 1], -1)
        template, divisor = down_sum.lerp(up_sum, up), weight + memory._PRIOR_WEIGHT / _WEIGHT_UNIT
        length = template.norm(dim=-1, keepdim=True) / divisor
        cosine = (template * shape).sum(-1, keepdim=True) / divisor / (length + 1 / 64)
        taller = ((height * weight - height_sum) / divisor).clamp(-memory._TALLEST / _OCTAVE, memory._TALLEST / _OCTAVE)
        known = 2 * weight / (weight + memory._HALF_KNOWN_WEIGHT / _WEIGHT_UNIT)
        told += [0.5 / (1.25 - cosine), length, taller, taller.abs(), known]
    return told


@torch.no_grad()
def _rhythm(chance: Tensor, past: Past) -> list[Tensor]:
    """Return what `loop_memory.expect` tells."""
    count, late = len(chance), memory._LATE_FRAMES
    chances = past.before("chances", chance, late + memory._SHORTEST_LAG + memory._LAGS - 1)
    lagged = chances[..., 0].unfold(0, memory._LAGS, 1)
    pairs = past.fading_sum("pairs", chances[-count - late : -late] * lagged[:count], memory._RHYTHM_FADE)
    shares = (pairs / (pairs.amax(-1, keepdim=True) + memory._PRIOR_PAIRS / _PAIRS_UNIT)) ** 2
    return [(shares * lagged[late : late + count]).sum(-1, keepdim=True), shares.sum(-1, keepdim=True) / 8]


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        late_inputs = firmware.HIDDEN + 3 + memory.CELLS
        self.filters = Dense(_FILTER_TICKS, firmware.BANDS - 1, UNIT, rectified=False)
        self.motifs = Dense(4 * firmware.BANDS, firmware.MOTIFS, UNIT, rectified=True)
        self.features = Dense(4 * firmware.MOTIFS, firmware.FEATURES, UNIT, rectified=True)
        self.gru = Gru(firmware.FEATURES + 2, firmware.UNITS)
        self.first_verdict = chain([2 + firmware.UNITS + 2 * firmware.FEATURES, firmware.HIDDEN, 3], UNIT)
        self.late_gru = Gru(late_inputs, firmware.LATE_UNITS)
        self.verdict = chain([late_inputs + firmware.LATE_UNITS, firmware.HIDDEN, 2], UNIT)
        vouching_inputs = firmware.LATE_UNITS + firmware.HIDDEN + 2 + firmware.INTERVALS + 1
        self.vouching = chain([vouching_inputs, firmware.TRUST_HIDDEN, 2], UNIT)
        with torch.no_grad():
            self.first_verdict[1].get_parameter("bias").fill_(-1)  # beats are rare, and a template learns slowly

    def forward(self, inputs: Tensor, past: Past) -> tuple[Tensor, Tensor, Tensor]:
        """Return the first verdict's odds of a beat, the verdict, and its grounds. Odds are halves of log odds."""
        count = len(inputs)

        def with_last_rows(name: str, rows: Tensor, width: int) -> Tensor:
            return torch.cat([past.before(name, rows[..., -width:], 1)[:count], rows], -1)

        bands = _convolved(self.filters, inputs[..., frames.WAVE : frames.SHARPNESS], 2).abs().unflatten(-1, (4, -1))
        bands = torch.cat([bands, inputs[..., frames.SHARPNESS : frames.LEVELS, None]], -1).flatten(2)
        motifs = _convolved(self.motifs, with_last_rows("bands", bands, 2 * firmware.BANDS), 2 * firmware.BANDS)
        features = self.features(with_last_rows("motifs", motifs, 2 * firmware.MOTIFS))

        levels, earlier = inputs[..., frames.LEVELS : frames.SHAPE], past.before("features", features, 3)
        state = self.gru.states(torch.cat([features, levels], -1), past, "state")
        hidden = self.first_verdict[0](torch.cat([levels, state, earlier[:count], earlier[1 : count + 1]], -1))
        first = self.first_verdict[1](hidden)

        doubled = 1 + _tanh(self.gru, first)
        chance, gates = (doubled / 2).split([1, 2], -1)
        seen = torch.cat([hidden, first, doubled, *_templates(inputs, chance, gates, past), *_rhythm(chance, past)], -1)
        late_state = self.late_gru.states(seen, past, "late state")
        hidden = self.verdict[0](torch.cat([seen, late_state], -1))
        return first[..., 0], self.verdict[1](hidden), torch.cat([late_state, hidden], -1)

    def vouch(self, grounds: Tensor, verdict: Tensor, intervals: Tensor) -> Tensor:
        """Return the odds of each reported beat's trust and quality. Its intervals are in ticks, the newest first."""
        newest, older = intervals.clamp(max=firmware.LONGEST_TICKS).split([1, firmware.INTERVALS], -1)
        likeness = newest / (newest + firmware.HALF_LIKE_PARTS * (newest - older).abs())
        return self.vouching(torch.cat([grounds, verdict, likeness, newest * (4 / UNIT)], -1))

    def round_outputs(self, on: bool) -> None:
        """Weights are always rounded. Rounding each layer's outputs too takes time, so it can be left for the end."""
        for layer in self.modules():
            if isinstance(layer, Dense):
                layer.rounds_outputs = on

    def packed(self) -> export.Packed:
        return tuple(export.packed(part if isinstance(part, nn.Sequential) else [part]) for part in self.children())
