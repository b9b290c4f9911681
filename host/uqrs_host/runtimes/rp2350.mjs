// The Pico 2's chip on rp2350js, with what MicroPython needs and the emulator lacks.
import { armStep } from "./rp2350_arm.mjs";

const USB_PACKET_US = 50; // at the default of 10, the RISC-V image misses a request while it enumerates
const [PSM, IO_QSPI, TIMER, QMI] = [0x40018, 0x40030, 0x400b0, 0x400d0]; // keys of `mcu.peripherals`

function riscvStep(mcu) {
  const [core] = mcu.core;
  const [MEICONTEXT, NO_IRQ] = [0xbe5, 1 << 15];
  const leaveInterrupt = core.updateMEICONTEXT_priority_restore.bind(core);
  core.updateMEICONTEXT_priority_restore = () => {
    const kept = core.csrs[MEICONTEXT] & NO_IRQ; // without it, the SDK thinks that it is still in the handler
    leaveInterrupt();
    core.csrs[MEICONTEXT] |= kept;
  };
  return () => {
    core.pc &= ~1; // a jump through a register drops the lowest bit, and the SDK counts on that
    return core.executeInstruction();
  };
}

// A soft reset switches the second core off and on, and waits for it to answer from the boot ROM.
function attachPowerSwitch(mcu) {
  const [FORCE_OFF, SECOND_CORE] = [4, 1 << 24];
  const psm = mcu.peripherals[PSM];
  const write = psm.writeUint32.bind(psm);
  psm.writeUint32 = (offset, value) => {
    if (offset !== FORCE_OFF) return write(offset, value);
    if (psm.frceOff & ~value & SECOND_CORE) mcu.core[1].reset();
    psm.frceOff = value;
  };
}

// The emulator's alarms come up to a microsecond early. The SDK then waits for the same alarm again, for ever.
function mendAlarms({ peripherals, clock }) {
  const FIRST_ALARM = 0x10;
  const timer = peripherals[TIMER];
  const write = timer.writeUint32.bind(timer);
  timer.writeUint32 = (offset, value) => {
    write(offset, value);
    const aheadNs = ((value - Math.floor(clock.micros)) >>> 0) * 1000 - (clock.nanos % 1000);
    timer.alarms[(offset - FIRST_ALARM) / 4]?.clockAlarm.schedule(Math.max(0, aheadNs) + 1);
  };
}

// The flash chip behind the QMI's direct mode, which the boot ROM erases and programs through.
function attachFlashChip(mcu, { eraseMs, programMs, onChange }) {
  const [CSR, TX, RX] = [0, 4, 8];
  const [SELECTED, RX_EMPTY, WIDE, NO_PUSH] = [1 << 2, 1 << 16, 1 << 18, 1 << 20];
  const ERASES = { 0x20: 4096, 0xd8: 65536 };
  const PROGRAM = 2;
  const PIN_HIGH = 1 << 9;
  const qmi = mcu.peripherals[QMI];
  const [read, write] = [qmi.readUint32.bind(qmi), qmi.writeUint32.bind(qmi)];
  let command = [];
  let replies = 0; // each is zero: the chip is never busy

  function carryOut([code, high, middle, low, ...data]) {
    const at = (high << 16) | (middle << 8) | low;
    if (code === PROGRAM) data.forEach((byte, i) => (mcu.flash[at + i] &= byte));
    else if (code in ERASES) mcu.flash.fill(0xff, at, at + ERASES[code]);
    else return;
    const busyMs = code === PROGRAM ? programMs : eraseMs;
    onChange(at, ERASES[code] ?? data.length, busyMs);
    mcu.clock.tick(busyMs * 1e6);
  }

  // These pins read as all ones otherwise, which the ROM takes for a debugger's request to give up.
  mcu.peripherals[IO_QSPI].readUint32 = () => PIN_HIGH;
  qmi.readUint32 = (offset) => {
    if (offset === RX && replies) replies--;
    return offset === CSR && replies ? (read(offset) & ~RX_EMPTY) >>> 0 : read(offset);
  };
  qmi.writeUint32 = (offset, value) => {
    if (offset === TX) {
      command.push(value & 255, ...(value & WIDE ? [(value >> 8) & 255] : []));
      if (!(value & NO_PUSH)) replies++;
    } else if (offset === CSR && !(value & SELECTED)) {
      if (command.length >= 4) carryOut(command);
      command = [];
    }
    write(offset, value);
  };
}

// The same as in rp2040.mjs.
export async function makeChip(load, config, flash) {
  const { RP2350 } = await load("index.js");
  const mcu = new RP2350({ coreArch: config.core });
  const [core, second] = mcu.core;
  const step = config.core === "arm" ? await armStep(load, mcu) : riscvStep(mcu);
  attachPowerSwitch(mcu);
  mendAlarms(mcu);
  attachFlashChip(mcu, flash);
  mcu.usbCtrl.writeDelayMicroseconds = USB_PACKET_US;
  return {
    mcu,
    clock: mcu.clock,
    start: () => mcu.reset(),
    step() {
      if (!second.waiting) {
        mcu.currentCore = 1;
        second.executeInstruction();
        mcu.currentCore = 0;
      }
      const cycles = step();
      return core.waiting && second.waiting ? 0 : cycles || 1;
    },
  };
}
