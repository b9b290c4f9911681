// The Pico's chip on rp2040js.
import fs from "node:fs";
import { attachFlash } from "./pico_flash.mjs";

const FLASH_START = 0x10000000;

// `load` imports a file of the emulator, and `flash` is what `attachFlash` takes. Once the flash is filled, call
// `start`. `step` runs an instruction and returns its cycles, or 0 while the chip sleeps.
export async function makeChip(load, config, flash) {
  const { Simulator } = await load("index.js");
  const { rp2040: mcu, clock } = new Simulator();
  const { core } = mcu;
  mcu.loadBootrom(new Uint32Array(new Uint8Array(fs.readFileSync(config.bootrom)).buffer));
  attachFlash(mcu, clock, flash);
  return {
    mcu,
    clock,
    start: () => (core.PC = FLASH_START),
    step: () => (core.waiting ? 0 : core.executeInstruction()),
  };
}
