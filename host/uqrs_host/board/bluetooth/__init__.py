"""Boards and heart-rate straps over Bluetooth LE, through bleak, which is an optional extra."""
