"""Made-up episodes to train on: a heart or none, what befalls it, and the noise around it."""
