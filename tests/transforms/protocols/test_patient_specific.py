from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.planted import (
    TARGETS,
    beat_of,
    lstsq,
    protocol_on,
    rmse,
    scores,
    source_of,
)
from transforms.labels import Labels


@pytest.mark.parametrize("both_ways", [False, True])
def test_within_a_recording_equals_a_plain_loop(both_ways):
    source = source_of(2, singles=7)
    result = protocol_on(source, "patient-specific", beats=6, both_ways=both_ways).run()
    found = scores(result, test="all", method="linear")
    assert len(found.entries) == 6
    for key, ours in zip(found.entries, found.metrics["rmse"], strict=True):
        beats = source.single_beats(source.entries[key], 6)
        ways = [(beats[:3], beats[3:]), (beats[3:], beats[:3])][: 1 + both_ways]
        assert_allclose(
            ours, np.median([rmse(lstsq(fit), beat) for fit, test in ways for beat in test], axis=0)
        )


def test_subjects_with_too_few_beats_are_listed():
    source, beat = source_of(1, singles=4), beat_of(np.random.default_rng(0), np.eye(4))
    source.add("short", beat, Labels("S1"), singles=[beat] * 3)
    report = protocol_on(source, "patient-specific", beats=4).run().report
    assert report.sections[-1].blocks[0].rows == [["S1", "short", "3 of 4 usable beats"]]


def test_the_control_repeats_the_mean_of_the_training_beats():
    def of_one_length(name, beat):
        return replace(beat, microvolts=beat.microvolts[:150], t_end=138)

    source = source_of(2, singles=4, alter=of_one_length)
    protocol = protocol_on(source, "patient-specific", beats=4)
    found = scores(protocol.run(), test="all", method="replay of the training beats")
    for key, ours in zip(found.entries, found.metrics["rmse"], strict=True):
        beats = np.array(
            [each.samples(TARGETS, "QRST") for each in source.single_beats(source.entries[key], 4)]
        )
        assert_allclose(
            ours, np.median(np.sqrt(((beats[2:] - beats[:2].mean(axis=0)) ** 2).mean(axis=1)), axis=0)
        )
    shown = protocol.overlay({}, found.cell, source.entries[key])
    assert_allclose(shown.derived.samples(TARGETS, "QRST"), beats[:2].mean(axis=0))


def test_a_method_that_loses_to_the_control_says_so_first():
    def all_alike(name, beat):
        return beat_of(np.random.default_rng(list(name[:3].encode())), np.eye(4), noise_uv=50)

    source = source_of(4, singles=4, alter=all_alike)
    report = protocol_on(source, "patient-specific", beats=4, methods=["linear", "ridge"]).run().report
    assert "is worse than the control “replay of the training beats”" in report.headline.split(". ")[0]
    assert set(report.best) == {"linear", "ridge"}
    assert "does not carry over to a later recording" in report.notes[0]
