// Instructions of the Cortex-M33 that rp2350js lacks or gets wrong. Each function here returns whether it ran one.

const INTERRUPT_CYCLES = 12;

const roundEven = (x) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x));
const roundAway = (x) => Math.sign(x) * Math.round(Math.abs(x));
const ROUNDINGS = [roundAway, roundEven, Math.ceil, Math.floor]; // by an instruction's RM field

// VRINT, VCVTA/N/P/M and VMAXNM/VMINNM, which `round`, `int` and `math` use.
function roundingInstruction(regs, first, second) {
  if ((first & 0xef80) !== 0xee80 || (second & 0x0f10) !== 0x0a00) return false;
  const d = ((second >> 11) & 30) | ((first >> 6) & 1);
  const x = regs.s[((second & 15) << 1) | ((second >> 5) & 1)];
  const opcode = first & ~0x40;
  if ((opcode & ~15) === 0xfe80) {
    const operands = [regs.s[((first & 15) << 1) | ((second >> 7) & 1)], x].filter((v) => !Number.isNaN(v));
    regs.s[d] = operands.length ? (second & 0x40 ? Math.min : Math.max)(...operands) : NaN;
  } else if (!(second & 0x40)) {
    return false;
  } else if ((opcode & ~3) === 0xfeb8) {
    regs.s[d] = ROUNDINGS[first & 3](x);
  } else if ((opcode & ~3) === 0xfebc) {
    const [low, high] = second & 0x80 ? [-(2 ** 31), 2 ** 31 - 1] : [0, 2 ** 32 - 1];
    new Int32Array(regs.s.buffer)[d] = Math.min(high, Math.max(low, ROUNDINGS[first & 3](x)));
  } else if (opcode === 0xeeb6 || (opcode === 0xeeb7 && !(second & 0x80))) {
    regs.s[d] = second & 0x80 ? Math.trunc(x) : roundEven(x);
  } else {
    return false;
  }
  return true;
}

// ADR.W, which the emulator has without rounding the program counter down to a word.
function addressInstruction(regs, first, second) {
  if (second & 0x8000) return false;
  const offset = ((first & 0x400) << 1) | ((second >> 4) & 0x700) | (second & 255);
  regs.r[(second >> 8) & 15] = ((regs.pc + 4) & ~3) + (first & 0x80 ? -offset : offset);
  return true;
}

// Writes to the GPIO coprocessor, which the emulator decodes in a way of its own. Only pins 0 to 31 are served.
function pinInstruction(regs, first, second, mcu) {
  const pair = (first & 0xfff0) === 0xec40; // MCRR; else MCR
  if (second & 0x0f00 || !(pair || ((first & 0xff10) === 0xee00 && second & 0x10))) return false;
  const [value, other] = [regs.r[second >> 12], regs.r[first & 15]];
  const code = pair ? (second >> 4) & 15 : (first >> 5) & 7;
  const base = { 0: 0xd0000010, 4: 0xd0000030 }[second & 15]; // the SIO's levels, and its directions
  const [PUT, SET, CLEAR] = [0, 2, 3]; // 1 flips
  const write = (action, bits) => base && mcu.writeUint32(base + [0, 24, 8, 16][action], bits);
  if (code < 4) write(code, value);
  else if (code >= 8) other || write(code & 3, value);
  else if (value < 32 && (code & 3) === PUT) write(other & 1 ? SET : CLEAR, 1 << value);
  else if (value < 32 && (!pair || other & 1)) write(code & 3, 1 << value);
  return true;
}

// Loads, stores and moves of 64-bit registers, which the compiler uses for 64-bit integers. The emulator moves half.
function doubleInstruction(regs, first, second, mcu) {
  if ((first & 0xfe00) !== 0xec00 || (second & 0x0f00) !== 0x0b00) return false;
  const words = new Uint32Array(regs.s.buffer);
  const [n, t, loads] = [first & 15, second >> 12, first & 0x10];
  if ((first & 0x1e0) === 0x40) {
    const m = 2 * (second & 15);
    if (loads) [regs.r[t], regs.r[n]] = [words[m], words[m + 1]];
    else [words[m], words[m + 1]] = [regs.r[t], regs.r[n]];
    return true;
  }
  const [before, writesBack] = [first & 0x100, first & 0x20];
  const base = n === 15 ? (regs.pc + 4) & ~3 : regs.r[n];
  const moved = base + 4 * (second & 255) * (first & 0x80 ? 1 : -1);
  const count = before && !writesBack ? 2 : second & 255;
  for (let i = 0; i < count; i++) {
    const address = (before ? moved : base) + 4 * i;
    if (loads) words[2 * t + i] = mcu.readUint32(address);
    else mcu.writeUint32(address, words[2 * t + i]);
  }
  if (writesBack) regs.r[n] = moved;
  return true;
}

function coprocessorInstruction(...operands) {
  return roundingInstruction(...operands) || doubleInstruction(...operands) || pinInstruction(...operands);
}

// Returns what runs one instruction, and returns its cycles.
export async function armStep(load, mcu) {
  const { conditionPassed } = await load("index.js");
  const { advanceItState } = await load("cortex-m33/execute-thumb16.js");
  const [core] = mcu.core;
  const { regs } = core;
  // A pending interrupt ends a wait even while interrupts are masked, as they are in light sleep.
  const isPending = ({ nvicPending, nvicEnabled }) => nvicPending.some((bits, bank) => bits & nvicEnabled[bank]);
  return () => {
    if (core.waiting && regs.primask && isPending(core.ppb())) core.waiting = false;
    if (core.waiting) return 0;
    if (core.interruptsUpdated && core.checkForInterrupts()) return INTERRUPT_CYCLES;
    const first = mcu.readUint16(regs.pc);
    const skipped = regs.itState && !conditionPassed(regs, (regs.itState >> 4) & 15);
    if (first < 0xe800 || skipped) return core.executeInstruction();
    const second = mcu.readUint16(regs.pc + 2);
    const own = (first & 0xec00) === 0xec00 ? coprocessorInstruction : (first & 0xfb5f) === 0xf20f && addressInstruction;
    if (!own || !own(regs, first, second, mcu)) return core.executeInstruction();
    regs.pc += 4;
    if (regs.itState) advanceItState(core);
    return 1;
  };
}
