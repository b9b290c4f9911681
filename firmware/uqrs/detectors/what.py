"""Rabbani et al.: wavelet approximation, Hilbert transform, adaptive threshold."""

from uqrs.detectors.rabbani import HILBERT, WAVELET, Combination, parameters_of


class Detector(Combination):
    ORDER = (WAVELET, HILBERT)
    PARAMETERS = parameters_of(ORDER)
