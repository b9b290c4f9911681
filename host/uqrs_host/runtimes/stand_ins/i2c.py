"""`machine.I2C`. The host hears all that is written, and answers for the devices that it has."""

from . import world

_EIO = 5
_BITS_A_BYTE = 9


class I2C:
    def __init__(self, number: int = 0, freq: int = 400000, **pins: object) -> None:
        self._byte_us = _BITS_A_BYTE * 1e6 / freq

    def _write(self, address: int, data: bytes) -> None:
        world.block(int(self._byte_us * (len(data) + 1)))
        if data:
            world.report("i2c", [address, data.hex(), world.played_s()])

    def _read(self, address: int, n: int) -> bytes:
        answer = ""
        if address in world.config["i2cDevices"]:
            world.begin_signal()
            answer = world.ask("i2c read", [address, world.played_s()])
        world.block(int(self._byte_us * (n + 1)))
        if answer is None:
            raise OSError(_EIO)
        return (bytes.fromhex(answer) + bytes(n))[:n]

    def scan(self) -> "list[int]":
        return list(range(0x08, 0x78))

    def writeto(self, address: int, data: bytes, stop: bool = True) -> int:
        world.now()
        self._write(address, bytes(data))
        return len(data)

    def writevto(self, address: int, parts: "list[bytes]", stop: bool = True) -> int:
        return self.writeto(address, b"".join([bytes(part) for part in parts]))

    def writeto_mem(self, address: int, register: int, data: bytes, addrsize: int = 8) -> None:
        self.writeto(address, register.to_bytes(addrsize // 8, "big") + data)

    def readfrom(self, address: int, n: int, stop: bool = True) -> bytes:
        world.now()
        return self._read(address, n)

    def readfrom_into(self, address: int, into: bytearray, stop: bool = True) -> None:
        into[:] = self.readfrom(address, len(into))

    def readfrom_mem(self, address: int, register: int, n: int, addrsize: int = 8) -> bytes:
        self.writeto_mem(address, register, b"", addrsize)
        return self._read(address, n)

    def readfrom_mem_into(self, address: int, register: int, into: bytearray, addrsize: int = 8) -> None:
        into[:] = self.readfrom_mem(address, register, len(into), addrsize)
