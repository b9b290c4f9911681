// An SD card on SPI, kept in a file. Each time that it is put in, it must be set up again.
import fs from "node:fs";
import { attachSpi } from "./pico_pins.mjs";
import { during } from "./pico_usb.mjs";

const BLOCK = 512;
const BYTE_NS = 6000;
const [READY, IDLE, ACCEPTED, BUSY, NOTHING] = [0, 1, 5, 0, 255];
const [DATA, DATA_OF_MANY, END_OF_MANY] = [0xfe, 0xfc, 0xfd];

export function attachCard(mcu, clock, { file, outS, ...wires }) {
  const disk = fs.openSync(file, "r+");
  let [state, answers, received] = [null, [], []]; // the state is null, IDLE or READY
  let [writeAt, readAt, lastS] = [null, null, 0];

  function block(number) {
    const bytes = Buffer.alloc(BLOCK);
    fs.readSync(disk, bytes, 0, BLOCK, number * BLOCK);
    return [DATA, ...bytes, 0, 0];
  }

  function obey(command, argument) {
    [writeAt, readAt] = [null, null];
    if (command === 0) state = IDLE;
    if (state === null) return [];
    if (command === 41) state = READY;
    if (command === 24 || command === 25) writeAt = argument;
    if (command === 18) readAt = argument;
    const size = fs.fstatSync(disk).size / BLOCK / 1024 - 1;
    const more = {
      8: () => [0, 0, 1, 0xaa],
      9: () => [DATA, 0x40, 0, 0, 0, 0, 0, 0, 0, size >> 8, size & 255, 0, 0, 0, 0, 0, 0, 0, 0],
      17: () => block(argument),
      58: () => [0xc0, 0xff, 0x80, 0],
    };
    return [NOTHING, state, ...(more[command]?.() ?? [])];
  }

  function take(byte) {
    const first = received[0] ?? byte;
    if (first >> 6 === 1 && received.push(byte) === 6) {
      answers = obey(first & 63, Buffer.from(received.splice(0)).readUInt32BE(1));
    } else if (writeAt !== null && (first === DATA || first === DATA_OF_MANY) && received.push(byte) === BLOCK + 3) {
      fs.writeSync(disk, Buffer.from(received.splice(0)), 1, BLOCK, BLOCK * writeAt++);
      answers = [ACCEPTED, BUSY, BUSY];
    } else if (first === END_OF_MANY) writeAt = null;
  }

  attachSpi(mcu, clock, wires, BYTE_NS, (byte) => {
    const nowS = clock.nanos / 1e9;
    if (outS.some(([from, to]) => from <= nowS && lastS < to)) [state, answers, received] = [null, [], []];
    lastS = nowS;
    if (outS.some((span) => during(span, clock))) return NOTHING;
    if (!answers.length && readAt !== null) answers = block(readAt++);
    const answer = answers.shift() ?? NOTHING;
    take(byte);
    return answer;
  });
}
