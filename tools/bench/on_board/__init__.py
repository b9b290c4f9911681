"""Programs that the benchmarks run on the emulated Pico."""
