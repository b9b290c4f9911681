"""All that knows a chip or a port, apart from the front ends and the radio."""
