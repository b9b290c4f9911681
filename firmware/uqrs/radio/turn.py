"""When it is safe to call the Bluetooth stack.

On an ESP32, NimBLE holds its own lock while it waits for the interpreter to hand over a key. A call from the main loop
then holds the interpreter and waits for that lock, for ever. So no call is made while keys are being exchanged, and
the stack gets the interpreter just before each, in case it has begun to ask.
"""

from uqrs.clock import sleep_ms, ticks_diff, ticks_ms
from uqrs.kernels.viper import const

_CONNECTED = const(1)
_DISCONNECTED = const(2)
_ENCRYPTION_UPDATE = const(28)
_GET_SECRET = const(29)
_SET_SECRET = const(30)
_PASSKEY_ACTION = const(31)

# For how long the stack may go on asking after each event. A bonded central encrypts as soon as it connects.
_HOLD_MS = {
    _CONNECTED: 1000,
    _GET_SECRET: 1000,
    _PASSKEY_ACTION: 30000,  # pairing's own time limit
    _ENCRYPTION_UPDATE: 500,
    _SET_SECRET: 500,
    _DISCONNECTED: 0,
}


class Turn:
    _hold_ms = _since = 0

    def note(self, event: int) -> None:
        """From the stack's callback."""
        if event in _HOLD_MS:
            self._hold_ms, self._since = _HOLD_MS[event], ticks_ms()

    def is_ours(self) -> bool:
        """Ask right before each call."""
        sleep_ms(0)
        if self._hold_ms and ticks_diff(ticks_ms(), self._since) >= self._hold_ms:
            self._hold_ms = 0
        return not self._hold_ms
