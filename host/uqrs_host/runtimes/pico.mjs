// An emulated Raspberry Pi Pico or Pico 2 whose USB serial port is standard input and output.
// The argument is JSON: see `boot` in pico.py.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { attachAdc } from "./pico_adc.mjs";
import { attachCard } from "./pico_card.mjs";
import { attachClocks } from "./pico_clocks.mjs";
import { attachMax30003 } from "./pico_max30003.mjs";
import { attachInputs } from "./pico_pins.mjs";
import { attach, PIPED } from "./pico_probe.mjs";
import { makeSignal } from "./pico_signal.mjs";
import { attachHost } from "./pico_usb.mjs";

const config = JSON.parse(process.argv[2]);
const load = (file) => import(pathToFileURL(path.join(config.emulator, "dist/esm", file)));
const { ConsoleLogger, USBCDC } = await load("index.js");
const { LogLevel } = await load("utils/logging.js");
const { makeChip } = await import(config.runtime === "pico" ? "./rp2040.mjs" : "./rp2350.mjs");

const SLICE_NS = 20e6; // emulated time between two visits to Node's event loop
const TALKING_SLICE_NS = 2e6; // after input, since the host may be waiting for the answer

function contents(file) {
  return new Uint8Array(fs.readFileSync(file));
}

const meter = { awakeNs: 0, onFlash: () => {} }; // for the probe
const disk = fs.openSync(config.filesystem, "r+");
const { mcu, clock, start, step } = await makeChip(load, config, {
  eraseMs: config.flashMs[0],
  programMs: config.flashMs[1],
  onChange(at, length, busyMs) {
    fs.writeSync(disk, mcu.flash, at, length, at - config.filesystemOffset);
    meter.onFlash(busyMs);
  },
});
mcu.logger = new ConsoleLogger(LogLevel.Error, true);
mcu.flash.set(contents(config.image));
mcu.flash.set(contents(config.filesystem), config.filesystemOffset);

const clocks = (meter.clocks = attachClocks(mcu, config.runtime));
const signal = makeSignal(clock, config.adc && new Float32Array(contents(config.adc).buffer), config);
attachAdc(mcu.adc, clock, clocks, signal, config);
if (config.max30003) attachMax30003(mcu, clock, signal, config.max30003);
if (config.card) attachCard(mcu, clock, config.card);
const updateInputs = attachInputs(mcu, clock, signal.playedS, config);

const cdc = new USBCDC(mcu.usbCtrl);
let input = Buffer.alloc(0);
let output = [];
cdc.onSerialData = (data) => config.log === PIPED || output.push(Buffer.from(data));
if (config.log !== PIPED) {
  process.stdin.on("data", (data) => (input = Buffer.concat([input, data])));
  process.stdin.on("end", () => process.exit(0));
  process.stdout.on("error", () => process.exit(0));
}

const probe = attach(mcu, cdc, clock, signal, meter, config);
const host = attachHost(mcu, cdc, clock, clocks, config);
let talkingUntil = 0;

const started = performance.now();
function run() {
  if (config.batteryS && clock.nanos > config.batteryS * 1e9) process.exit(0);
  let sent = 0;
  while (host.open() && sent < input.length && !cdc.txFIFO.full) cdc.sendSerialByte(input[sent++]);
  input = input.subarray(sent);
  if (sent) talkingUntil = clock.nanos + SLICE_NS;
  const until = clock.nanos + (clock.nanos < talkingUntil ? TALKING_SLICE_NS : SLICE_NS);
  while (clock.nanos < until) {
    const ns = step() * clocks.cycleNs;
    meter.awakeNs += ns;
    clock.tick(ns || Math.min(clock.nanosToNextAlarm || 1000, until - clock.nanos + 1));
  }
  updateInputs();
  host.update();
  probe();
  if (output.length) process.stdout.write(Buffer.concat(output));
  output = [];
  const aheadMs = config.realTime ? clock.nanos / 1e6 - (performance.now() - started) : 0;
  if (aheadMs > 1) setTimeout(run, aheadMs);
  else setImmediate(run);
}
start();
run();
