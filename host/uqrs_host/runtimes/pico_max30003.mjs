// A MAX30003 whose leads are always on: its rates, its gain and its queue of 32 samples.
import { attachSpi } from "./pico_pins.mjs";

const [SW_RST, SYNCH, FIFO_RST, INFO, CNFG_GEN, CNFG_ECG, BURST, FIFO] = [8, 9, 10, 15, 0x10, 0x15, 0x20, 0x21];
const [VALID, LAST, EMPTY, OVERFLOW] = [0, 2, 6, 7];
const RATES = [[512, 256, 128], [500, 250, 125]];
const WORDS = 32;
const BYTE_NS = 4000; // at 2 MHz
const MV_PER_CODE = 3300 / 4096 / 1100; // of the signal, which is an AD8232's

export function attachMax30003(mcu, clock, signal, wires) {
  let registers = {};
  let [startNs, periodNs, taken, overflowed] = [null, 0, 0, false];
  const converted = () => (startNs === null ? 0 : Math.floor((clock.nanos - startNs) / periodNs));

  function sample() {
    const waiting = converted() - taken;
    overflowed ||= waiting > WORDS;
    if (overflowed || !waiting) return (overflowed ? OVERFLOW : EMPTY) << 3;
    const millivolts = (signal.codeAt(startNs + periodNs * taken++) - 2048) * MV_PER_CODE;
    const code = Math.round(millivolts * (20 << ((registers[CNFG_ECG] >> 16) & 3)) * 131.072);
    return ((code & 0x3ffff) << 6) | ((waiting === 1 ? LAST : VALID) << 3);
  }

  function write(register, value) {
    registers[register] = value;
    if (register === SW_RST) [registers, startNs, taken] = [{}, null, 0];
    if (register === SYNCH) {
      [startNs, periodNs] = [clock.nanos, 1e9 / RATES[(registers[CNFG_GEN] >> 20) & 1][registers[CNFG_ECG] >> 22]];
      signal.codeAt(startNs);
    }
    if ([SW_RST, SYNCH, FIFO_RST].includes(register)) [taken, overflowed] = [converted(), false];
  }

  let [count, command, word] = [0, 0, 0];
  function exchange(byte) {
    if (!count++) return (command = byte) && 0;
    const [register, place] = [command >> 1, (count - 2) % 3];
    if (!(command & 1)) {
      word = ((word << 8) | byte) & 0xffffff;
      if (count === 4) write(register, word);
      return 0;
    }
    if (register === BURST ? !place : count === 2) {
      word = register === BURST || register === FIFO ? sample() : register === INFO ? 0x513000 : (registers[register] ?? 0);
    }
    return (word >> (16 - 8 * place)) & 255;
  }
  attachSpi(mcu, clock, wires, BYTE_NS, exchange, () => (count = 0));
}
