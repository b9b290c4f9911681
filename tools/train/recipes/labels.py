"""The beat classifier. It learns from the beats that the default detector finds."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch.nn.functional import cross_entropy

from tools.bench.beats import class_counts, print_classes
from tools.train.corpus import Share
from tools.train.recipes import Plan, label_leads
from tools.train.stack import export
from tools.train.stack.classifier import Batch, Classifier, Inputs, spreads
from uqrs.beats import labels
from uqrs.beats.label_inputs import INPUTS, Features
from uqrs_host.scoring.class_scores import Confusion

USER = labels
FILE = Path(labels.__file__).with_name("labels_weights.py")
DATABASES = ("mitdb", "svdb", "nstdb")

HIDDEN = (32, 16)
VARIANTS = 8  # leads for each patient, of which two are the record's own
STEPS, BATCH = 6000, 500
PEAK_RATE = 3e-3
# With some sixty patients, it takes much of both to keep the network from learning them by heart.
DECAY = 0.7
INPUT_NOISE = 0.5
RARE = 4  # how much oftener than by its share a beat that is not N is drawn
LEANINGS = (1.0, 0.1, 0.0, 0.0)  # towards N, S, V and Q; the first makes up for most of RARE
WHOLE = (1 << 31) - 1  # a mask that leaves an index as it is

Examples = tuple[Inputs, NDArray[np.int64], NDArray[np.float64]]  # with their classes, and how often each is drawn


def described(lead: label_leads.Lead) -> Inputs:
    """The inputs for each beat, by the firmware's own code."""
    x = np.zeros(INPUTS, np.int32)
    inputs = np.zeros((len(lead.marks), INPUTS), np.int16)
    intervals = [*lead.intervals_ms.tolist(), 0]
    for k, (mark, anew) in enumerate(zip(lead.marks.tolist(), lead.starts.tolist(), strict=True)):
        if anew:
            features = Features(lead.fs, WHOLE, x)  # type: ignore[arg-type]
        features.shape(lead.counts, mark, 0, len(lead.counts) - 1, intervals[k])
        features.timing(intervals[k], intervals[k + 1])
        inputs[k] = x
    return inputs


def examples(record: Path, plan: Plan) -> Examples:
    variants = plan.scaled(VARIANTS)
    leads = label_leads.leads(record, variants, plan.seed)
    parts = [(described(lead), lead.classes, np.full(len(lead.marks), 1.0 + (lead.variant == 0))) for lead in leads]
    inputs, classes, weights = (np.concatenate(column) for column in zip(*parts, strict=True))
    weights[classes == label_leads.UNUSED] = 0
    for rare in (
        label_leads.S,
        label_leads.V,
        label_leads.Q,
    ):  # so that no patient with a thousand of them sets the rule
        weights[classes == rare] *= RARE * min(3, (300 * variants / max(1, np.sum(classes == rare))) ** 0.35)
    return inputs, classes, weights


def _batches(given: Examples, rng: Generator) -> Iterator[Batch]:
    inputs, classes, weights = given
    bounds = np.cumsum(weights)
    noise = np.round(rng.normal(0, INPUT_NOISE, (16 * BATCH, INPUTS)) * spreads(inputs[::20])).astype(np.int16)
    while True:
        rows = np.searchsorted(bounds, rng.uniform(0, bounds[-1], BATCH))
        noisy = inputs[rows] + noise[rng.integers(15 * BATCH) :][:BATCH]
        yield noisy, partial(cross_entropy, target=torch.from_numpy(classes[rows]))


def fitted(parts: list[Examples], plan: Plan) -> export.Packed:
    inputs, classes, weights = (np.concatenate(column) for column in zip(*parts, strict=True))
    network = Classifier((INPUTS, *HIDDEN, len(labels.LABELS)), labels.CELLS, PEAK_RATE, DECAY, inputs[::20])
    network.fit(_batches((inputs, classes, weights), plan.rng()), plan.scaled(STEPS))
    network.layers[-1].get_parameter("bias").data += torch.tensor(LEANINGS)
    return network.packed()


def _records(share: Share) -> list[Path]:
    return share.records("mitdb") + share.records("svdb")


def train(plan: Plan) -> export.Packed:
    return fitted([examples(record, plan) for record in _records(plan.share)], plan)


def report(trained: Mapping[int, export.Packed]) -> None:
    counts: dict[str, Confusion] = {}
    for fold, packed in trained.items():
        with patch.object(labels, "NETWORK", packed):
            for record in _records(Share(fold, held_out=True)):
                counts.setdefault(record.parent.name, Counter()).update(class_counts(record))
    print_classes(counts)
