// The converter: a signal for each pin, and the datasheet's rules where the emulators have others.

const CS = 0;
const [START_ONCE, START_MANY] = [1 << 2, 1 << 3];
const INPUT_SHIFT = 12;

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

// `codes` play on `adcChannel` from its first conversion on, and then repeat or keep their last value.
// Returns a function that gives the seconds since they began, or null.
export function attachAdc(adc, clock, codes, { adcChannel, adcHz, adcRepeats, adcLevels, beginsByS }) {
  mend(adc);
  Object.assign(adc.channelValues, adcLevels);
  let startNs = null;
  const playedS = () => {
    if (beginsByS && clock.nanos > beginsByS * 1e9) startNs ??= beginsByS * 1e9;
    return startNs === null ? null : (clock.nanos - startNs) / 1e9;
  };
  const convert = adc.onADCRead;
  adc.onADCRead = (channel) => {
    if (channel === adcChannel) startNs ??= clock.nanos;
    if (channel === adcChannel && codes) {
      const elapsed = playedS() * adcHz;
      const at = adcRepeats ? elapsed % codes.length : Math.min(elapsed, codes.length - 1);
      const i = Math.floor(at);
      adc.channelValues[channel] = Math.round(codes[i] + (at - i) * ((codes[i + 1] ?? codes[i]) - codes[i]));
    }
    convert(channel);
  };
  return playedS;
}
