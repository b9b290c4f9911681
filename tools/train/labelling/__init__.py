"""Training the beat classifier: see tools/train/labels.py."""
