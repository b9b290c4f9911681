// What is wired to the board: buttons, and I2C devices that take all that they are sent.

const I2C_BYTE_NS = 22500; // at 400 kHz

// An input follows its pull resistor, and goes against that while it is pressed. Returns what updates them.
export function attachInputs(mcu, playedS, { highPins, presses }) {
  const pressed = (number) => {
    const now = playedS() ?? -1;
    return presses.some(([pin, from, to]) => pin === number && from <= now && now < to);
  };
  const update = (pin) => {
    const level = highPins.includes(pin.index) || pin.pullupEnabled !== pressed(pin.index);
    if (level !== pin.rawInputValue) pin.setInputValue(level);
  };
  for (const pin of mcu.gpio) {
    update(pin);
    pin.addListener(() => update(pin));
  }
  return () => presses.forEach(([pin]) => update(mcu.gpio[pin]));
}

// `onWritten` gets each transfer's address and bytes. A read gives zeros.
export function attachI2c(mcu, clock, onWritten) {
  for (const bus of mcu.i2c) {
    let address = 0;
    let bytes = [];
    const sent = clock.createAlarm(() => bus.completeWrite(true));
    bus.onConnect = (to) => {
      address = to;
      bus.completeConnect(true);
    };
    bus.onWriteByte = (byte) => {
      bytes.push(byte);
      sent.schedule(I2C_BYTE_NS);
    };
    bus.onReadByte = () => bus.completeRead(0);
    bus.onStop = () => {
      if (bytes.length) onWritten(address, Buffer.from(bytes));
      bytes = [];
      bus.completeStop();
    };
  }
}
