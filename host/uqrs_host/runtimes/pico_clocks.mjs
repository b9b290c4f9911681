// The chip's PLLs, system clock and clock gates, which the emulators lack or ignore. From the Pico SDK's headers.

const CRYSTAL_MHZ = 12;
const [SYS_CTRL, SYS_DIV] = [0x3c, 0x40];
const ENABLE = 1 << 11;
const [PLL_CS, PLL_PWR, PLL_FBDIV, PLL_PRIM] = [0, 4, 8, 12];
const [PLL_LOCK, PLL_DOWN] = [1 << 31, 0x21];

// `gates` has each block's bit in WAKE_EN0, or in WAKE_EN1 from 32 on, and the key of its registers.
const CHIPS = {
  pico: {
    bases: [0x40008, 0x40028, 0x4002c],
    registers: { usb: 0x54, adc: 0x60, wake: 0xa0, sleep: 0xa8, all: 0x7fff, wholeDivisor: 1 << 8 },
    gates: {
      I2C0: [6, 0x40044], I2C1: [7, 0x40048], PIO0: [12, 0x50200], PIO1: [13, 0x50300], PWM: [17, 0x40050],
      SPI0_PERI: [24], SPI0: [25, 0x4003c], SPI1_PERI: [26], SPI1: [27, 0x40040], UART0_PERI: [38],
      UART0: [39, 0x40034], UART1_PERI: [40], UART1: [41, 0x40038], USB: [42, 0x50110], USB_48: [43],
    },
  },
  pico2: {
    bases: [0x40010, 0x40050, 0x40058],
    registers: { usb: 0x60, adc: 0x6c, wake: 0xac, sleep: 0xb4, all: 0x7fffffff, wholeDivisor: 1 << 16 },
    gates: {
      HSTX_OWN: [9], HSTX: [10], I2C0: [11, 0x40090], I2C1: [12, 0x40098], PIO0: [18, 0x50200], PIO1: [19, 0x50300],
      PIO2: [20, 0x50400], PWM: [25, 0x400a8], SPI0_PERI: [32], SPI0: [33, 0x40080], SPI1_PERI: [34],
      SPI1: [35, 0x40088], UART0_PERI: [54], UART0: [55, 0x40070], UART1_PERI: [56], UART1: [57, 0x40078],
      USB: [58, 0x50110], USB_48: [59],
    },
  },
};

export function halt(reason) {
  console.error(`a real chip would hang here: ${reason}`);
  process.exit(1);
}

// These registers read back what was written to them. Returns their values.
export function shadow(peripheral, values, onWritten = () => {}, shown = (offset, value) => value) {
  const [read, write] = [peripheral.readUint32.bind(peripheral), peripheral.writeUint32.bind(peripheral)];
  peripheral.readUint32 = (offset) => (offset in values ? shown(offset, values[offset]) >>> 0 : read(offset));
  peripheral.writeUint32 = (offset, value) => {
    write(offset, value);
    if (!(offset in values)) return;
    values[offset] = value >>> 0;
    onWritten();
  };
  return values;
}

// Returns what gives its output in MHz, or 0 while it is off.
function attachPll(peripheral, onWritten) {
  const on = () => !(values[PLL_PWR] & PLL_DOWN);
  const shown = (offset, value) => (offset === PLL_CS ? (value & ~PLL_LOCK) | (on() && PLL_LOCK) : value);
  const initial = { [PLL_CS]: 1, [PLL_PWR]: 0x2d, [PLL_FBDIV]: 0, [PLL_PRIM]: 0x77000 };
  const values = shadow(peripheral, initial, onWritten, shown);
  const divisor = () => (values[PLL_CS] & 63) * ((values[PLL_PRIM] >> 16) & 7) * ((values[PLL_PRIM] >> 12) & 7);
  return () => (on() ? (CRYSTAL_MHZ * values[PLL_FBDIV]) / divisor() : 0);
}

function guard(peripheral, name, clocks) {
  for (const method of ["readUint32", "writeUint32"]) {
    const access = peripheral[method].bind(peripheral);
    peripheral[method] = (offset, value) => {
      if (clocks.state.gated.includes(name)) halt(`${name} was used while its clock was gated off`);
      return access(offset, value);
    };
  }
}

// Returns an object that stays current: `cycleNs`, and `state`, with which `onChange` is called.
export function attachClocks(mcu, runtime) {
  const { bases, registers, gates } = CHIPS[runtime];
  const { usb, adc, wake, sleep, all, wholeDivisor } = registers;
  const clocks = { cycleNs: 1000 / CRYSTAL_MHZ, state: null, onChange: () => {} };

  function update() {
    const fromPll = values[SYS_CTRL] & 1 && [pllSys, pllUsb][(values[SYS_CTRL] >> 5) & 7];
    const mhz = ((fromPll ? fromPll() : CRYSTAL_MHZ) * wholeDivisor) / (values[SYS_DIV] || wholeDivisor);
    if (!mhz) halt("the system clock's PLL was switched off");
    const off = [~values[wake], ~values[wake + 4] & all];
    const gated = Object.keys(gates).filter((name) => (off[gates[name][0] >> 5] >> gates[name][0]) & 1);
    for (const name of gated) off[gates[name][0] >> 5] &= ~(1 << gates[name][0]);
    if (off[0] || off[1]) halt(`a clock that it needs was gated off (${off.map((bits) => bits.toString(16))})`);
    const state = {
      mhz,
      gated,
      lightSleep: !pllSys() && ~values[sleep] !== 0,
      usbPll: pllUsb() > 0,
      usbClock: pllUsb() > 0 && Boolean(values[usb] & ENABLE) && !gated.includes("USB_48"),
      adcClock: pllUsb() > 0 && Boolean(values[adc] & ENABLE),
    };
    if (JSON.stringify(state) === JSON.stringify(clocks.state)) return;
    Object.assign(clocks, { state, cycleNs: 1000 / mhz });
    clocks.onChange(state);
  }

  const initial = { [SYS_CTRL]: 0, [SYS_DIV]: wholeDivisor, [usb]: 0, [adc]: 0 };
  for (const at of [wake, sleep]) Object.assign(initial, { [at]: 0xffffffff, [at + 4]: all });
  const values = shadow(mcu.peripherals[bases[0]], initial, update);
  const [pllSys, pllUsb] = bases.slice(1).map((base) => attachPll(mcu.peripherals[base], update));
  update();
  for (const [name, [, base]] of Object.entries(gates)) if (base) guard(mcu.peripherals[base], name, clocks);
  return clocks;
}
