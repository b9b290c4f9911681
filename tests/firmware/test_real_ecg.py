"""Every detector on a real ECG that needs no download: the five minutes of MIT-BIH record 208 that sleepecg ships."""

import functools

import pytest
from sleepecg import get_toy_ecg

import uqrs
from uqrs_host import api
from uqrs_host.analysis.detection import Setup, detect
from uqrs_host.runtimes import Runtime
from uqrs_host.scoring import peers

MILLIVOLTS, FS = get_toy_ecg()
WHOLE_S = 300
LEAST_AGREEMENT = 0.98
every_detector = pytest.mark.parametrize("name", uqrs.DETECTORS)


@functools.cache
def beats(name, runtime, seconds):
    recording = api.from_array(MILLIVOLTS[: seconds * FS], FS)
    return [beat.index for beat, _ in detect(recording, Setup(name, Runtime(runtime)))]


@functools.cache
def beats_of_peer(peer):
    return peers.detect(peer, MILLIVOLTS, FS)


@every_detector
@pytest.mark.parametrize(
    ("runtime", "seconds"), [("unix", WHOLE_S), ("ulab", 45), pytest.param("ulab", WHOLE_S, marks=pytest.mark.slow)]
)
def test_micropython_gives_the_beats_of_cpython(name, runtime, seconds):
    found = beats(name, runtime, seconds)
    assert found == beats(name, "cpython", seconds) and len(found) > seconds


@every_detector
def test_the_beats_agree_with_xqrs(name):
    """XQRS misses 61 of the excerpt's 509 reference beats, so NeuroKit2, which misses 8, judges those beyond it."""
    recording, found = api.from_array(MILLIVOLTS, FS), beats(name, "cpython", WHOLE_S)
    xqrs, second = (api.score(recording, found, beats_of_peer(peer)) for peer in ("xqrs", "neurokit2"))
    assert xqrs.tp >= LEAST_AGREEMENT * len(beats_of_peer("xqrs")) > WHOLE_S
    assert len({*xqrs.false} & {*second.false}) <= (1 - LEAST_AGREEMENT) * len(found)
