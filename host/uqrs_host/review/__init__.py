"""The review page: one HTML file in which to look at a recording, correct its beats, and print a report."""
