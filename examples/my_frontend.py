"""The least that a front end can be. `uqrs flash --board pico --frontend my_frontend.py` makes it the monitor's."""

from machine import ADC

adc = ADC(26)


def read_sample() -> int:
    return int(adc.read_u16())
