// A record of what the emulated board does, on its own clock. See `Probe` in pico_probe.py.
import fs from "node:fs";
import { attachI2c } from "./pico_pins.mjs";

export const PIPED = "-"; // as the log: it goes to standard output, and the host answers on standard input
const [STDIN, STDOUT] = [0, 1];
const CTRL_C = 3;
const BY_TIMER = 1; // the watchdog's reason for a reset
const PWM = 4; // a pin's function
const PWM_OFF_NS = 25e6; // without an edge

// A pin that carries PWM counts as high for as long as that goes on. Returns what notices its end.
function watch(pin, clock, note) {
  let edgeNs = null;
  pin.addListener((state) => {
    const pwm = pin.functionSelect === PWM && state <= 1;
    if (!pwm || (edgeNs === null && state)) note(`pin${pin.index}`, state);
    edgeNs = pwm && (state || edgeNs !== null) ? clock.nanos : null;
  });
  return () => {
    if (edgeNs === null || pin.outputValue || clock.nanos - edgeNs < PWM_OFF_NS) return;
    note(`pin${pin.index}`, 0, edgeNs);
    edgeNs = null;
  };
}

function answerOfHost() {
  const buffer = Buffer.alloc(4096);
  let line = "";
  while (!line.endsWith("\n")) {
    const size = fs.readSync(STDIN, buffer);
    if (!size) process.exit(0);
    line += buffer.toString("latin1", 0, size);
  }
  return JSON.parse(line);
}

function record(mcu, cdc, clock, { playedS, codeAt }, meter, { log, pins, i2cDevices }) {
  const events = [];
  const note = (kind, value, ns = clock.nanos) => events.push(JSON.stringify([ns / 1e9, kind, value]) + "\n");
  const flush = () => fs.appendFileSync(log === PIPED ? STDOUT : log, events.splice(0).join(""));

  const deliver = cdc.onSerialData;
  cdc.onSerialData = (data) => {
    note("serial", Buffer.from(data).toString("latin1"));
    deliver(data);
  };
  const watchers = pins.map((pin) => watch(mcu.gpio[pin], clock, note));
  const onWritten = (address, bytes) => note("i2c", [address, bytes.toString("hex"), playedS() ?? 0]);
  attachI2c(mcu, clock, onWritten, (address) => {
    if (!i2cDevices.includes(address)) return [];
    codeAt(clock.nanos); // which begins the signal
    note("i2c read", [address, playedS()]);
    flush();
    const answer = answerOfHost();
    return answer === null ? null : [...Buffer.from(answer, "hex")];
  });
  meter.clocks.onChange = (state) => note("clocks", { ...state, awakeS: meter.awakeNs / 1e9 });
  meter.onFlash = (ms) => note("flash", ms / 1000);
  if (log === PIPED) {
    const watchdog = Object.values(mcu.peripherals).find((peripheral) => peripheral?.onWatchdogTrigger);
    watchdog.onWatchdogTrigger = () => {
      note(watchdog.reason === BY_TIMER ? "starved" : "finished", 0);
      flush();
      process.exit(0);
    };
  }
  let playing = false;
  return () => {
    for (const watcher of watchers) watcher();
    if (!playing && playedS() !== null) note("adc", 0, clock.nanos - playedS() * 1e9);
    playing = playedS() !== null;
    note("awake", meter.awakeNs / 1e9);
    flush();
  };
}

// Call once the serial and ADC handlers are set. Call the result after each slice.
export function attach(mcu, cdc, clock, signal, meter, config) {
  const flush = config.log ? record(mcu, cdc, clock, signal, meter, config) : () => {};
  let interruptS = config.interruptS ?? Infinity;
  return () => {
    if (signal.playedS() > interruptS) {
      cdc.sendSerialByte(CTRL_C);
      interruptS = Infinity;
    }
    flush();
  };
}
