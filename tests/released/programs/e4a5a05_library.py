"""Streaming, the tracker, and a detector put together from the stages."""

import json
from array import array

import uqrs
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp import design
from uqrs.dsp.fir import Chain, Fir, Rectifier
from uqrs.dsp.moving_average import MovingAverage
from uqrs.synthetic import Heart
from uqrs.tracker import Tracker


class Mine(Pipeline):
    def __init__(self, fs):
        super().__init__(fs)
        band = Fir(design.bandpass(self.rate, 8, 22, 0.25, 2.0))
        self.stages = Chain(band, Rectifier(), Fir(design.box(self.rate, 0.1)))
        self.decide_by(MovingAverage(self.rate, 1.5, 0.3, 1.1, 0.2), self.stages.delay, t_wave=0.6)

    def feature(self, x):
        return self.stages.feed(x)


counts = array("h", [0] * 2900)
Heart(250).fill(counts, len(counts))
found = [list(d.feed(counts)) + list(d.flush()) for d in (uqrs.detector(), uqrs.detector("swt", fs=250), Mine(250))]
tracker = Tracker("hos", 250, waves=True)
found.append([beat.index for beat in tracker.feed(counts) + tracker.flush() if beat.waves])
print(json.dumps(found))
