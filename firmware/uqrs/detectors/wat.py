"""Rabbani et al.: wavelet approximation, adaptive threshold."""

from uqrs.detectors.rabbani import WAVELET, Combination, parameters_of


class Detector(Combination):
    ORDER = (WAVELET,)
    PARAMETERS = parameters_of(ORDER)
