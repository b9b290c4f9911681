"""Training of the `learned` detector; `tools/train/detector.py` is the command."""
