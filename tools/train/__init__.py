"""Training: each tool writes the weights of one network in the firmware."""
