import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import transforms
from tests.support.planted import (
    BASIS,
    TARGETS,
    protocol_on,
    scores,
    source_of,
    value,
)
from transforms import DataError, Transformation


def test_a_fixed_matrix_that_halves_the_waves_loses_a_finding():
    def exact(name, beat):
        microvolts = beat.microvolts / 4
        microvolts[45:48, 10] += 2000 * (name == "B03-0")
        microvolts[:, [6, 8, 9, 11]] = microvolts[:, [0, 1, 7, 10]] * [1, 1, 1, 2]
        return replace(beat, microvolts=microvolts)

    source = source_of(alter=exact)
    for name, scale in (("true", 1), ("half", 0.5)):
        source.matrices[name] = Transformation.from_weights(BASIS, TARGETS, np.diag([1, 1, 1, 2]) * scale)
    result = protocol_on(source, "fixed-matrix", matrix=["half", "true"], findings=True).run()
    for name, missed, slope in (("true", 0, 1), ("half", 1, 0.5)):
        found = [
            value(result, method=name, test="B", metric=f"sokolow_lyon_{x}") for x in ("recorded", "missed")
        ]
        assert found == [1, missed]
        assert_allclose(value(result, method=name, test="all", lead="V6", metric="r_slope"), slope, atol=0.01)
    assert result.report.headline.startswith("With “true”, at least one of 6 findings changes for 0 of 36")


def test_findings_need_a_matrix_that_gives_all_twelve_leads():
    source = source_of()
    source.matrices["V1 alone"] = Transformation.from_weights(BASIS, ["V1"], np.ones((4, 1)))
    with pytest.raises(DataError, match=r"findings: .* V1 alone does not give them"):
        protocol_on(source, "fixed-matrix", matrix="V1 alone", findings=True).check()


def test_a_fixed_matrix_warns_of_its_own_training_subjects():
    source = source_of()
    trained = protocol_on(source, "hold-out").run()
    source.matrices["ours"] = trained.matrices[0].transformation
    result = protocol_on(source, "fixed-matrix", matrix="ours").run()
    assert "was trained on 18 of these 36 subjects" in result.report.notes[0]
    unseen, held_out = scores(result, test="not in training"), scores(trained, test="all")
    assert_allclose(unseen.metrics["rmse"], held_out.metrics["rmse"])


def test_a_fixed_matrix_points_to_unseen_subjects_only_if_there_are_any():
    source = source_of()
    source.matrices["half"] = protocol_on(source, "hold-out").run().matrices[0].transformation
    source.matrices["all"] = protocol_on(source, "cross-validation").run().matrices[0].transformation
    assert "not in training" in protocol_on(source, "fixed-matrix", matrix="half").run().report.notes[0]
    notes = " ".join(protocol_on(source, "fixed-matrix", matrix=["half", "all"]).run().report.notes)
    assert "18 of these 36" in notes
    assert "36 of these 36" in notes
    assert "not in training" not in notes


def test_training_subjects_are_recognised_at_another_rate_and_stay_out_of_the_verdict(shared):
    paths = sorted((shared / "data/ptb-xl/records500").rglob("001[34]?_hr.hea"))
    results = transforms.score(transforms.read_cohort(paths), "ptbxl-adaptive")
    assert re.match(
        r"Of \d+ subjects, \d+ took part .* which leaves 3: too few to judge", results.verdict.text
    )
    assert set(results.subjects.subject) == {"11121", "16722", "8159"}
