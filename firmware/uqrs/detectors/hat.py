"""Rabbani et al.: Hilbert transform, adaptive threshold."""

from uqrs.detectors.rabbani import HILBERT, Combination, parameters_of


class Detector(Combination):
    ORDER = (HILBERT,)
    PARAMETERS = parameters_of(ORDER)
