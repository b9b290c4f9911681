"""A delay between other stages, fed in blocks that are shorter and longer than it."""

import json
from array import array

from uqrs.dsp.chain import Chain
from uqrs.dsp.delay import Delay
from uqrs.kernels.block import kernels

chain, out, at = Chain(Delay(2.6), Delay(0), Delay(2)), [], 1
for size in (1, 2, 9, 3):
    out += list(kernels.to_ints(chain.feed(kernels.from_ints(array("i", range(at, at + size))))))
    at += size
print(json.dumps({"delay": chain.delay, "out": out}))
