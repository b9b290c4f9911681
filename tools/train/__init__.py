"""Training of the firmware's four networks. See docs/methods/training.md."""
