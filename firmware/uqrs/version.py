"""The release. It stands apart, since the monitor tells it and the package starts the monitor."""

__version__ = "0.4.0"
PROTOCOL = 1  # the serial protocol's version
