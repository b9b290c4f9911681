"""The import path of `Delay` that detectors of earlier releases use."""

from uqrs.dsp.chain import Delay as Delay
