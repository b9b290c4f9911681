"""The firmware on real MicroPython images. These skip where an image is missing."""
