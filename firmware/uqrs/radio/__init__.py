"""All of Bluetooth LE: the Heart Rate Service, and the serial protocol over the radio."""
