"""The functions of intrinsic modes, from where the first release had them."""

import json
from array import array

from uqrs.dsp.emd import for_width, integrated_products
from uqrs.dsp.spline import mean_square

modes = [array("i", [size * (k % 8 - 2) for k in range(16)]) for size in (900, 500, 20)]
kept = for_width(modes, 0.1)
products = list(integrated_products(kept, 2))
print(json.dumps({"kept": len(kept), "products": products[4:8], "mean_square": mean_square(modes[0], 16)}))
