// Writable flash for rp2040js, which has none: the boot ROM's erase and program routines are carried out here.
const ROM_TABLE_POINTER = 0x14;
const SECTOR_BYTES = 4096;
const PAGE_BYTES = 256;
const BKPT = 0xbe00;
const BX_LR = 0x4770;

function romRoutine(mcu, code) {
  for (let at = mcu.readUint16(ROM_TABLE_POINTER); mcu.readUint16(at); at += 4) {
    if (mcu.readUint16(at) === (code.charCodeAt(0) | (code.charCodeAt(1) << 8))) return mcu.readUint16(at + 2) & ~1;
  }
  throw new Error(`the boot ROM has no routine ${code}`);
}

// Erasing a sector and programming a page hold the core for `eraseMs` and `programMs`, while timers, the ADC and DMA
// go on. `onChange(offset, length, busyMs)` is called after each.
export function attachFlash(mcu, clock, { eraseMs = 0, programMs = 0, onChange = () => {} } = {}) {
  const { registers } = mcu.core;
  const routines = {
    RE: (offset, length) => {
      mcu.flash.fill(0xff, offset, offset + length);
      return [length, (length / SECTOR_BYTES) * eraseMs];
    },
    RP: (offset, source, length) => {
      for (let i = 0; i < length; i++) mcu.flash[offset + i] &= mcu.readUint8(source + i);
      return [length, (length / PAGE_BYTES) * programMs];
    },
  };
  const rom = new Uint16Array(mcu.bootrom.buffer);
  const handlers = Object.entries(routines).map(([code, handler], number) => {
    rom.set([BKPT | (number + 1), BX_LR], romRoutine(mcu, code) / 2);
    return handler;
  });
  const otherwise = mcu.onBreak;
  mcu.onBreak = (number) => {
    const handler = mcu.core.PC < mcu.bootrom.byteLength && handlers[number - 1];
    if (!handler) return otherwise(number);
    const [length, busyMs] = handler(registers[0], registers[1], registers[2]);
    onChange(registers[0], length, busyMs);
    clock.tick(busyMs * 1e6);
  };
}
