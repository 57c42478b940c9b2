from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from tests.support.planted import (
    BASIS,
    TARGETS,
    blocks,
    lstsq,
    protocol_on,
    scores,
    source_of,
    value,
)
from transforms.beats import measure


def test_a_planted_tall_r_wave_is_lost_and_its_subject_is_listed():
    def tall(name, beat):
        microvolts = beat.microvolts / 2
        microvolts[45:48, 11] += 4000 * (name == "B03-0")
        return replace(beat, microvolts=microvolts)

    protocol = protocol_on(source_of(alter=tall), "diagnosis", folds=3)
    result, beats = protocol.run(), protocol.subject_table.beats
    counts = [value(result, test="B", metric=f"sokolow_lyon_{x}") for x in ("recorded", "missed", "added")]
    assert counts == [1, 1, 0]
    (listed,) = [each for each in blocks(result, "table") if each.title == "Sokolow-Lyon: 1 subject"]
    assert listed.rows == [["B03", "B03-0", "B", "missed"]]
    assert listed.links[0].entry in scores(result, test="all").entries

    fits = [lstsq(protocol.subject_table.beats_at(np.flatnonzero(protocol.folds != k))) for k in range(3)]
    differences = [
        measure(replace(beat, leads=TARGETS, microvolts=beat.samples(BASIS) @ fits[k])).leads["V4"].r_uv
        - measure(beat).leads["V4"].r_uv
        for k, beat in zip(protocol.folds, beats, strict=True)
    ]
    assert_allclose(value(result, test="all", lead="V4", metric="r_bias"), np.mean(differences), atol=0.01)
