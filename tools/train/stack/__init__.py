"""The one model, trainer and exporter of all four networks."""
