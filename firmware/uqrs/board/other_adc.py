"""Reads an analogue pin other than the ECG's."""

import sys

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.frontends.source import Source


def read(pin: int, frontend: "Source | None") -> int:
    """`pin` is a GPIO number. On a Pico, 0 to 4 are the converter's channels, as for `machine.ADC`."""
    try:
        if type(pin) is not int:
            raise ValueError
        if sys.platform == "esp32":  # its timer's callbacks cannot come in the middle of a reading
            return int(machine.ADC(machine.Pin(pin), atten=machine.ADC.ATTN_11DB).read_u16())
        adc = machine.ADC(pin)
    except ValueError:
        raise ValueError("%r is no pin with an ADC on this board; give a GPIO number" % (pin,))
    lent = frontend.lend_adc(pin) if frontend else None
    if lent is not None:
        return lent
    interrupts = machine.disable_irq()
    try:
        return int(adc.read_u16())
    finally:
        machine.enable_irq(interrupts)
