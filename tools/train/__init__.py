"""Training of the firmware's five networks. See docs/methods/training.md."""
