// The USB cable, and a host that misbehaves on cue. See `Probe` in pico_probe.py.
import { shadow } from "./pico_clocks.mjs";
import { VBUS_PIN } from "./pico_pins.mjs";

const [SOF_RD, SIE_CTRL, SIE_STATUS] = [0x48, 0x4c, 0x50];
const FRAME_INTERRUPT = 1 << 17;
const PULL_UP = 1 << 16;
const SIE_SUSPENDED = 1 << 4;
const SIE_RESUME = 1 << 11;
const LEAST_MHZ = 48;
const DEBOUNCE_NS = 100e6;

export function during(span, clock) {
  return Boolean(span) && clock.nanos >= span[0] * 1e9 && clock.nanos < span[1] * 1e9;
}

// A frame begins each millisecond while `running()`. MicroPython counts some before it sends what has waited.
function attachFrames(usb, clock, running) {
  const alarm = clock.createAlarm(() => {
    if (running()) usb.intRaw |= FRAME_INTERRUPT;
    usb.checkInterrupts();
  });
  const check = usb.checkInterrupts.bind(usb);
  usb.checkInterrupts = () => {
    if (usb.intEnable & FRAME_INTERRUPT && running()) alarm.schedule(1e6 - (clock.nanos % 1e6) + 1);
    check();
  };
  shadow(usb, { [SOF_RD]: 0 }, undefined, () => {
    usb.intRaw &= ~FRAME_INTERRUPT;
    check();
    return running() ? (clock.nanos / 1e6) & 2047 : 0;
  });
}

// A host tries a board once, when its pull-up appears. One whose clocks fail it stays lost until the next time.
function attachCable(mcu, cdc, clock, clocks, { unpluggedS }, onArrival) {
  const usb = mcu.usbCtrl;
  const cable = { attached: !during(unpluggedS, clock), open: false };
  let seenNs = cable.attached ? -Infinity : null;
  let everPulledUp = false;
  const registers = shadow(usb, { [SIE_CTRL]: 0 });
  usb.onUSBEnabled = () => cable.attached && usb.resetDevice();
  cdc.onDeviceConnected = () => (cable.open = true);

  cable.update = () => {
    const plugged = !during(unpluggedS, clock);
    mcu.gpio[VBUS_PIN].setInputValue(plugged);
    everPulledUp ||= registers[SIE_CTRL] & PULL_UP;
    const present = plugged && (registers[SIE_CTRL] & PULL_UP || !everPulledUp);
    const { mhz, usbClock } = clocks.state;
    const works = usbClock && (mhz >= LEAST_MHZ || mhz === 12); // the crystal's, on the way to and from light sleep
    if (!present || (everPulledUp && !works)) cable.attached = cable.open = false;
    seenNs = present ? (seenNs ?? clock.nanos) : null;
    if (!present || seenNs === -Infinity || clock.nanos < seenNs + DEBOUNCE_NS) return;
    seenNs = -Infinity;
    if (!works) return;
    cable.attached = true;
    onArrival();
    Object.assign(cdc, { initialized: false, descriptorsSize: null, descriptors: [] });
    Object.assign(cdc, { pendingReadSize: null, pendingOutReadSize: 0 }); // each emulator has one of them
    usb.resetDevice();
  };
  cable.update();
  return cable;
}

// Call once `cdc.onSerialData` is set. Returns `open`, for a host that has the port, and `update`, for between slices.
export function attachHost(mcu, cdc, clock, clocks, config) {
  const { deafS, suspendS, closedS } = config;
  const usb = mcu.usbCtrl;
  const held = [];
  const cable = attachCable(mcu, cdc, clock, clocks, config, () => held.splice(0));
  attachFrames(usb, clock, () => cable.attached && !during(suspendS, clock));
  const away = () => !cable.attached || [deafS, suspendS, closedS].some((span) => during(span, clock));

  // A packet that no host fetches is neither delivered nor finished.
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
  const update = () => {
    cable.update();
    if (suspended !== (during(suspendS, clock) || !cable.attached)) {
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
  return { update, open: () => cable.open };
}
