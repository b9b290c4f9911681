"""Rabbani et al.: Hilbert transform, wavelet approximation, adaptive threshold."""

from uqrs.detectors.rabbani import HILBERT, WAVELET, Combination, parameters_of


class Detector(Combination):
    ORDER = (HILBERT, WAVELET)
    PARAMETERS = parameters_of(ORDER)
