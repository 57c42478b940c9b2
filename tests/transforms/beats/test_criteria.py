import numpy as np
import pytest

from transforms.beat import Beat
from transforms.beats.criteria import FINDINGS, WAVES, Readings, amplitudes
from transforms.leads import STANDARD_12

J, J60 = WAVES[3:]


def judge(finding, waves, sex="male", age=60):
    microvolts = np.zeros((1, len(WAVES), 12))
    for (wave, lead), size in waves.items():
        microvolts[0, WAVES.index(wave), STANDARD_12.index(lead)] = size
    return float(FINDINGS[finding].judge(Readings(microvolts, np.array([sex]), np.array([age], float)))[0])


def st(j, j60, *leads):
    return {(wave, lead): size for lead in leads for wave, size in ((J, j), (J60, j60))}


@pytest.mark.parametrize(
    ("finding", "waves", "person", "present"),
    [
        ("sokolow_lyon", {("S", "V1"): 1500, ("R", "V6"): 2000}, {}, True),
        ("sokolow_lyon", {("S", "V1"): 1499, ("R", "V5"): 2000, ("R", "V6"): 2000}, {}, False),
        ("cornell", {("R", "aVL"): 1000, ("S", "V3"): 1100}, {"sex": "female"}, True),
        ("cornell", {("R", "aVL"): 1000, ("S", "V3"): 1800}, {}, False),
        ("cornell", {("R", "aVL"): 1000, ("S", "V3"): 1801}, {}, True),
        ("st_elevation", st(100, 0, "V4", "V5"), {}, True),
        ("st_elevation", st(300, 0, "V4", "V6", "aVR", "I"), {}, False),
        ("st_elevation", st(150, 0, "V2", "V3"), {"sex": "female"}, True),
        ("st_elevation", st(199, 0, "V2", "V3"), {}, False),
        ("st_elevation", st(200, 0, "V2", "V3"), {"age": None}, True),
        ("st_elevation", st(240, 0, "V2", "V3"), {"age": 39}, False),
        ("st_depression", st(-50, -60, "II", "aVF"), {}, True),
        ("st_depression", st(-150, -60, "II", "aVF"), {}, False),
        ("early_transition", {("R", "V2"): 500, ("S", "V2"): 500}, {}, True),
        ("early_transition", {("R", "V3"): 500}, {}, False),
        ("late_transition", {("R", "V4"): 500}, {}, False),
        ("late_transition", {("R", "V4"): 500, ("S", "V4"): 600}, {}, True),
    ],
)
def test_rules_at_their_limits(finding, waves, person, present):
    assert judge(finding, waves, **person) == present


def test_cornell_needs_the_sex():
    assert np.isnan(judge("cornell", {("S", "V3"): 5000}, sex=""))


@pytest.mark.parametrize(
    ("qrs", "r", "s"),
    [([-90, 900, -40], 900, 40), ([50, -1200, 0], 50, 1200), ([-600, -1200, -600], 0, 1200)],
)
def test_a_qs_complex_counts_as_an_s_wave(qrs, r, s):
    wave = np.interp(np.arange(200), range(20, 70, 10), [0, *qrs, 0])
    assert amplitudes(Beat(STANDARD_12, 500, np.tile(wave[:, None], 12), 20, 60, 190))[:2, 6].tolist() == [
        r,
        s,
    ]
