// What is wired to the board: buttons, SPI devices, and I2C devices.

const I2C_BYTE_NS = 22500; // at 400 kHz
export const VBUS_PIN = 24; // the cable sets it

// An input follows its pull resistor, and goes against that while it is pressed. Call the result after each slice.
export function attachInputs(mcu, clock, playedS, { highPins, presses }) {
  const pressed = (number) => {
    const now = playedS() ?? -1;
    return presses.some(([pin, from, to]) => pin === number && from <= now && now < to);
  };
  const update = (pin) => {
    const level = highPins.includes(pin.index) || pin.pullupEnabled !== pressed(pin.index);
    if (level !== pin.rawInputValue) pin.setInputValue(level);
  };
  for (const pin of mcu.gpio) {
    if (pin.index === VBUS_PIN) continue;
    update(pin);
    pin.addListener(() => update(pin));
  }
  let planned = false;
  return () => {
    if (planned || playedS() === null) return;
    planned = true;
    for (const [pin, ...edges] of presses) {
      for (const at of edges) {
        clock.createAlarm(() => update(mcu.gpio[pin])).schedule(Math.max(0, at - playedS()) * 1e9 + 1000);
      }
    }
  };
}

// While its pin is low, `exchange` gets each byte and returns the answer. `onSelected` is called as that begins.
export function attachSpi(mcu, clock, { bus, csPin }, byteNs, exchange, onSelected = () => {}) {
  const [spi, cs] = [mcu.spi[bus], mcu.gpio[csPin]];
  let answer = 0;
  const sent = clock.createAlarm(() => spi.completeTransmit(answer));
  spi.onTransmit = (byte) => {
    answer = cs.outputEnable && !cs.outputValue ? exchange(byte) : 255;
    sent.schedule(byteNs);
  };
  cs.addListener((state) => state || onSelected());
}

// `onWritten` gets each transfer's address and bytes. `onRead` returns a device's bytes, after which come zeros, or
// null if it does not answer.
export function attachI2c(mcu, clock, onWritten, onRead) {
  for (const bus of mcu.i2c) {
    let address = 0;
    let written = [];
    let answer = [];
    const sent = clock.createAlarm(() => bus.completeWrite(true));
    const received = clock.createAlarm(() => bus.completeRead(answer.shift() ?? 0));
    const endWriting = () => written.length && onWritten(address, Buffer.from(written.splice(0)));
    bus.onConnect = (to, reads) => {
      endWriting(); // at a repeated start
      address = to;
      answer = reads ? onRead(address) : [];
      bus.completeConnect(answer !== null);
    };
    bus.onWriteByte = (byte) => {
      written.push(byte);
      sent.schedule(I2C_BYTE_NS);
    };
    bus.onReadByte = () => received.schedule(I2C_BYTE_NS);
    bus.onStop = () => {
      endWriting();
      bus.completeStop();
    };
  }
}
