// The ECG, as codes of the ADC. It plays from its first use on, and then repeats or keeps its last value.

export function makeSignal(clock, codes, { adcHz, adcRepeats, beginsByS }) {
  let startNs = null;
  return {
    // The seconds since it began, or null.
    playedS() {
      if (beginsByS && clock.nanos > beginsByS * 1e9) startNs ??= beginsByS * 1e9;
      return startNs === null ? null : (clock.nanos - startNs) / 1e9;
    },
    codeAt(ns) {
      startNs ??= ns;
      if (!codes) return 0;
      const elapsed = (Math.max(0, ns - startNs) / 1e9) * adcHz;
      const at = adcRepeats ? elapsed % codes.length : Math.min(elapsed, codes.length - 1);
      const i = Math.floor(at);
      return codes[i] + (at - i) * ((codes[i + 1] ?? codes[i]) - codes[i]);
    },
  };
}
