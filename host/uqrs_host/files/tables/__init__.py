"""Working out what a file's columns hold: which is the ECG, which the clock, and where rows are missing."""
