"""The commands, the host's API and the installer."""
