"""The layers, trainer and exporter that all five networks share."""
