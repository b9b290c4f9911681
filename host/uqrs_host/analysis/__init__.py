"""From a recording to its beats, its heart rate and its variability."""
