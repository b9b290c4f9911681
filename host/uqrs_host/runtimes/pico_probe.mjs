// A USB host that misbehaves on cue, and a record of what the emulated board does, on its own clock.
// See `Probe` in pico_probe.py.
import fs from "node:fs";
import { attachI2c } from "./pico_pins.mjs";

const SIE_STATUS = 0x50;
const SIE_SUSPENDED = 1 << 4;
const SIE_RESUME = 1 << 11;
const CTRL_C = 3;
const PWM = 4; // a pin's function
const PWM_OFF_NS = 25e6; // without an edge

function during(span, clock) {
  return Boolean(span) && clock.nanos > span[0] * 1e9 && clock.nanos < span[1] * 1e9;
}

// Returns what is to be called between two slices of emulated time.
function misbehave(usb, cdc, clock, { deafS, suspendS, closedS }) {
  const away = () => [deafS, suspendS, closedS].some((span) => during(span, clock));

  // A packet that no host fetches is neither delivered nor finished.
  const held = [];
  const finish = usb.indicateBufferReady.bind(usb);
  usb.indicateBufferReady = (endpoint, out) => {
    if (away() && !out && endpoint === cdc.inEndpoint) held.push(() => finish(endpoint, out));
    else finish(endpoint, out);
  };
  const deliver = cdc.onSerialData;
  cdc.onSerialData = (data) => (away() ? held.push(() => deliver(data)) : deliver(data));

  // The emulator lacks the chip's write-to-clear on this flag.
  const write = usb.writeUint32.bind(usb);
  usb.writeUint32 = (offset, value) => {
    if (offset === SIE_STATUS) usb.sieStatus &= ~(usb.rawWriteValue & SIE_SUSPENDED);
    write(offset, value);
  };

  let suspended = false;
  let closed = false;
  return () => {
    if (suspended !== during(suspendS, clock)) {
      suspended = !suspended;
      usb.sieStatus |= suspended ? SIE_SUSPENDED : SIE_RESUME;
      usb.sieStatusUpdated();
    }
    if (closed !== during(closedS, clock)) {
      closed = !closed;
      cdc.cdcSetControlLineState(closed ? 0 : undefined);
    }
    if (!away()) for (const action of held.splice(0)) action();
  };
}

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

function record(mcu, cdc, clock, playedS, { log, pins }) {
  const events = [];
  const note = (kind, value, ns = clock.nanos) => events.push(JSON.stringify([ns / 1e9, kind, value]) + "\n");

  const deliver = cdc.onSerialData;
  cdc.onSerialData = (data) => {
    note("serial", Buffer.from(data).toString("latin1"));
    deliver(data);
  };
  const watchers = pins.map((pin) => watch(mcu.gpio[pin], clock, note));
  attachI2c(mcu, clock, (address, bytes) => note("i2c", [address, bytes.toString("hex")]));
  let playing = false;
  return (awakeNs) => {
    for (const watcher of watchers) watcher();
    if (!playing && playedS() !== null) note("adc", 0, clock.nanos - playedS() * 1e9);
    playing = playedS() !== null;
    note("awake", awakeNs / 1e9);
    fs.appendFileSync(log, events.splice(0).join(""));
  };
}

// Call once the serial and ADC handlers are set. Call the result after each slice, with the time awake so far.
export function attach(mcu, usb, cdc, clock, playedS, config) {
  const flush = config.log ? record(mcu, cdc, clock, playedS, config) : () => {};
  const act = misbehave(usb, cdc, clock, config);
  let interruptS = config.interruptS ?? Infinity;
  return (awakeNs) => {
    act();
    if (playedS() > interruptS) {
      cdc.sendSerialByte(CTRL_C);
      interruptS = Infinity;
    }
    flush(awakeNs);
  };
}
