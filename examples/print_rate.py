import time

import uqrs

with uqrs.start() as heart:
    while True:
        print(heart.status, heart.bpm)  # the rate is None unless it can be trusted
        time.sleep(1)  # your own work goes here, for up to 1.5 s; on an ESP32, no call may block for over 32 ms
