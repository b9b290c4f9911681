// The converter: a signal for each pin, and the datasheet's rules where the emulators have others.

const CS = 0;
const [START_ONCE, START_MANY] = [1 << 2, 1 << 3];
const INPUT_SHIFT = 12;
const RETRY_NS = 1e6;

// While it runs free, a write neither starts a conversion nor moves the next one. A round may hold any input.
function mend(adc) {
  const write = adc.writeUint32.bind(adc);
  adc.writeUint32 = (offset, value) => {
    if (offset !== CS) return write(offset, value);
    const busy = adc.busy;
    const running = adc.cs & value & START_MANY;
    adc.busy ||= Boolean(running);
    write(offset, value);
    if (running) adc.busy = busy;
    adc.cs &= ~START_ONCE;
  };
  Object.defineProperty(adc, "activeChannel", {
    get: () => (adc.cs >> INPUT_SHIFT) & 7,
    set: (channel) => (adc.cs = (adc.cs & ~(7 << INPUT_SHIFT)) | (channel << INPUT_SHIFT)),
  });
}

// Without its clock, a conversion waits.
export function attachAdc(adc, clock, clocks, signal, { adcChannel, adcLevels, adcFalls }) {
  mend(adc);
  const convert = adc.onADCRead;
  const retry = clock.createAlarm(() => adc.onADCRead(adc.activeChannel));
  adc.onADCRead = (channel) => {
    if (!clocks.state.adcClock) return retry.schedule(RETRY_NS);
    const level = Math.max(0, adcLevels[channel] - (adcFalls[channel] * clock.nanos) / 1e9);
    adc.channelValues[channel] = Math.round(channel === adcChannel ? signal.codeAt(clock.nanos) : level);
    convert(channel);
  };
}
