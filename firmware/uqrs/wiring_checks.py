"""Whether the settings can work on a chip. The board asks before it starts, and `uqrs flash` before it installs."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Profile

_SPI_PINS = ("sck_pin", "mosi_pin", "miso_pin", "cs_pin")
# The pins that each front end needs, and those that it uses if they are given.
_PINS_OF = {
    "ad8232": (("adc_pin",), ("lo_plus_pin", "lo_minus_pin")),
    "ads1292r": (_SPI_PINS + ("drdy_pin",), ("reset_pin",)),
    "max30003": (_SPI_PINS, ()),
}
_RATES_HZ = {"ads1292r": (125, 250, 500), "max30003": (512, 256, 128, 500, 250, 125)}  # in the order of their codes
CARD_PINS = ("card_sck_pin", "card_mosi_pin", "card_miso_pin", "card_cs_pin")
_OTHER_PINS = ("battery_pin",) + CARD_PINS + ("led_pin", "trigger_pin", "mark_pin")
# The first and the last GPIO. An ESP32's second ADC block is left out: while Wi-Fi is on, it can read 0 with no error.
_ADC_PINS = {"RP2040": (26, 29), "ESP32": (32, 39), "ESP32S2": (1, 10), "ESP32S3": (1, 10), "ESP32C3": (0, 4)}
LAST_GPIO = {"RP2040": 29, "RP2350": 47, "ESP32": 39, "ESP32S3": 48, "ESP32C3": 21, "ESP32C6": 30}
_INPUTS = ("adc_pin", "lo_plus_pin", "lo_minus_pin", "drdy_pin", "miso_pin", "card_miso_pin", "battery_pin")
_ESP32_LAST_OUTPUT = 33


def pins_in_use(profile: "Profile") -> "dict[int | str, str]":
    """Return the setting that uses each pin. Raise ValueError if two use one pin, or one bus."""
    needed, optional = _PINS_OF.get(profile["frontend"], ((), ()))
    users: dict[int | str, str] = {}
    for key in needed + optional + _OTHER_PINS:
        pin = profile[key]
        if pin in users:
            raise ValueError("%s is %s; use a pin other than %s" % (key, pin, users[pin]))
        if pin is not None:
            users[pin] = key
    if "cs_pin" in needed and profile["card_cs_pin"] is not None and profile["card_spi_id"] == profile["spi_id"]:
        text = "card_spi_id is %d; use a bus other than the front end's, which is read in mid-transfer"
        raise ValueError(text % profile["spi_id"])
    return users


def rate_code(profile: "Profile") -> int:
    """Return the number by which an SPI front end knows the profile's rate."""
    name, fs = profile["frontend"], profile["fs"]
    if fs not in _RATES_HZ[name]:
        raise ValueError("fs is %g; the %s offers %s" % (fs, name, ", ".join(map(str, sorted(_RATES_HZ[name])))))
    return _RATES_HZ[name].index(fs)


def check(profile: "Profile", chip: str) -> None:
    """Raise ValueError with the setting and its remedy. `chip` is a name from `board.chip`, or empty if unknown."""
    name, users = profile["frontend"], pins_in_use(profile)
    for key in _PINS_OF.get(name, ((),))[0]:
        if profile[key] is None:
            raise ValueError("%s is null; use a GPIO number: %s needs it" % (key, name))
    for pin, key in users.items():
        last = _ESP32_LAST_OUTPUT if chip == "ESP32" and key not in _INPUTS else LAST_GPIO.get(chip, 63)
        if isinstance(pin, int) and pin > last:
            raise ValueError("%s is %d, which an %s lacks for that use; use a GPIO up to %d" % (key, pin, chip, last))
    first, last = _ADC_PINS.get(chip, (0, 63))
    for key in ("adc_pin", "battery_pin"):
        if key in users.values() and not first <= profile[key] <= last:
            text = "%s is %d, which has no ADC that uqrs can use on an %s; use GPIO %d to %d"
            raise ValueError(text % (key, profile[key], chip, first, last))
    if name in _RATES_HZ:
        rate_code(profile)
    if name == "ad8232" and profile["sampler"] == "dma" and not chip.startswith("RP"):
        raise ValueError('sampler is "dma", which needs an RP2040 or RP2350; use auto or timer')
