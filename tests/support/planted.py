"""Small cohorts in which the truth is known: each class has a matrix of its own."""

from dataclasses import replace

import numpy as np

from transforms.beat import Beat
from transforms.cohorts.classes import Rule
from transforms.cohorts.memory import MemorySource
from transforms.labels import Labels
from transforms.leads import FRONTAL, STANDARD_12, frontal_weights
from transforms.protocols.registry import parse_spec, protocol_type

BASIS, TARGETS = ("I", "II", "V2", "V5"), ("V1", "V3", "V4", "V6")
CLASSES = {name: Rule(any=(name,)) for name in "ABC"}
_SHARED = np.random.default_rng(0).normal(0, 0.5, (4, 4))
MATRICES = {name: _SHARED + np.random.default_rng(ord(name)).normal(0, 0.15, (4, 4)) for name in CLASSES}


def beat_of(rng, matrix, noise_uv=10):
    rows = np.arange(int(rng.integers(150, 190)))[:, None]
    waves = np.exp(-(((rows - [36, 44, 52, 60, 100, 115]) / [5, 5, 5, 5, 14, 14]) ** 2))
    basis = waves @ rng.normal(0, 500, (6, 4))
    targets = basis @ matrix + rng.normal(0, noise_uv, basis.shape)
    leads = dict(zip(BASIS + TARGETS, np.hstack([basis, targets]).T, strict=True))
    leads |= zip(FRONTAL, (basis[:, :2] @ frontal_weights(BASIS[:2], FRONTAL)).T, strict=True)
    samples = np.column_stack([leads[name] for name in STANDARD_12])
    return Beat(STANDARD_12, 500, samples, 25, 72, len(rows) - 12, 5)


def source_of(per_class=12, visits=1, singles=0, paired=False, alter=lambda name, beat: beat):
    """Subjects A00, A01, ... with recordings A00-0, A00-1, ... ``alter`` may change any stored beat."""
    source = MemorySource()
    for code, number in [(code, number) for code in CLASSES for number in range(per_class)]:
        rng, subject = np.random.default_rng([ord(code), number]), f"{code}{number:02d}"
        matrix = MATRICES[code] + rng.normal(0, 0.05, (4, 4))
        labels = Labels(subject, codes=(code,), sex=("female", "male")[number % 2], age=30 + 2 * number)
        for visit in range(visits):
            name, beat = f"{subject}-{visit}", beat_of(rng, matrix)
            times_s = np.cumsum(rng.uniform(0.7, 1.1, 12))
            known = replace(labels, sequence=visit, pair=name if paired else "")
            beats = [alter(f"{name}/{at}", beat_of(rng, matrix)) for at in range(singles)]
            source.add(name, alter(name, beat), known, singles=beats, times_s=times_s)
            if paired:
                other = alter(f"{name}-torso", on_the_torso(beat))
                source.add(f"{name}-torso", other, known, times_s=times_s * 1.0002 + 3, layout="mason-likar")
    return source


def on_the_torso(beat):
    """Limb leads twice as large, on a device whose beat comes three rows later."""
    return replace(beat, microvolts=np.roll(beat.microvolts, 3, axis=0) * ([2] * 6 + [1] * 6))


def protocol_on(source, protocol, **keys):
    cohort = source.cohort(CLASSES) if isinstance(source, MemorySource) else source
    return protocol_type(protocol)(parse_spec({"protocol": protocol, **keys}), cohort)


def value(result, **wanted):
    (found,) = [row["value"] for row in result.rows if wanted.items() <= row.items()]
    return found


def scores(result, **wanted):
    (found,) = [each for each in result.scores if wanted.items() <= vars(each.cell).items()]
    return found


def lstsq(beats, basis=BASIS, targets=TARGETS, segment="QRST"):
    x, y = (np.vstack([beat.samples(leads, segment) for beat in beats]) for leads in (basis, targets))
    return np.linalg.lstsq(x, y)[0]


def rmse(weights, beat, basis=BASIS, targets=TARGETS, segment="QRST"):
    return np.sqrt(
        ((beat.samples(basis, segment) @ weights - beat.samples(targets, segment)) ** 2).mean(axis=0)
    )


def blocks(result, kind):
    return [block for section in result.report.sections for block in section.blocks if block.kind == kind]


def table(result, title):
    return next(x for section in result.report.sections for x in section.blocks if x.title.startswith(title))


def loud_class_a(name, beat):
    return replace(beat, microvolts=beat.microvolts * (4 if name[0] == "A" else 1))
