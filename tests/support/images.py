"""The MicroPython images in the cache. A test that needs a missing one is skipped."""

import pytest

from uqrs_host.runtimes import images

STOCK = "put its UF2 from micropython.org/download there"
_ULAB = "put the UF2 of a build with ulab there"


def image_of(runtime, release, core="arm"):
    """The cached image whose release starts so."""
    for path, found in images.all_cached().items():
        if (found.chip.runtime, found.chip.core) == (runtime, core) and found.release.startswith(release):
            return path
    pytest.skip(f"no MicroPython {release} image for the {runtime} ({core}) in {images.folder()}; {STOCK}")


def find_image(kind, runtime="pico"):
    path = images.cached(kind == "ulab", runtime)
    if path is None:
        remedy = _ULAB if kind == "ulab" else STOCK
        pytest.skip(f"no {kind} MicroPython image for the {runtime} in {images.folder()}; {remedy}")
    return path
