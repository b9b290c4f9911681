"""A second opinion on the beats of a detector that has no calibrated one of its own. See docs/methods/rate.md.

The papers' thresholds are relative, so without a heart they mark the peaks of whatever there is. The witness leaves
their beats alone, and tells from each one's shape, height, surroundings and timing how far it can be trusted.
"""
