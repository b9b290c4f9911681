"""What is made of the beats once a detector has found them: the rate, the steady mark, labels, breathing and waves.

The modules `waves`, `labels` and `breathing` each have a `Stage`, which the tracker imports when it is switched on.
Its `begin(ring)` forgets all earlier beats, since the tracker has a new detector.
"""
