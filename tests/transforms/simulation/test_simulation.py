from collections import defaultdict

import numpy as np
import pytest

from tests.transforms.layouts.shapes import make_sphere
from transforms import SpecError, analyse
from transforms.layouts import BUILT_IN
from transforms.leads import FRANK, PRECORDIAL, STANDARD_12, STANDARD_LAYOUT
from transforms.simulation import CLASSES, simulate_cohort, simulate_subject
from transforms.simulation.calibration import stored_calibrations
from transforms.simulation.conductor import CONDUCTIVITY_S_PER_M, Conductor
from transforms.simulation.subject import subject_with


@pytest.fixture(scope="module")
def analysed():
    found = defaultdict(list)
    for _, recording in simulate_cohort(64, seed=5):
        found[recording.labels.codes[0]].append(analyse(recording))
    return found


def median(analyses, measure):
    return np.median([measure(each.measurements) for each in analyses])


def window(analyses, lead, start_ms, end_ms):
    """The median subject's mean level in µV, between two times from QRS onset."""
    beats = [each.average for each in analyses]
    return np.median([beat.samples([lead], "QRST")[start_ms // 2 : end_ms // 2].mean() for beat in beats])


def sokolow_lyon(measured):
    return abs(measured.leads["V1"].s_uv) + max(measured.leads[lead].r_uv for lead in ("V5", "V6"))


def test_the_conductor_gives_the_analytic_field_of_a_dipole_in_a_sphere():
    sphere = make_sphere()
    nodes, source = sphere.nodes_mm / 1000, np.array([0.02, -0.03, 0.01])
    offset = nodes - source
    distance = np.linalg.norm(offset, axis=1, keepdims=True)
    along = (nodes * offset).sum(axis=1, keepdims=True) / 0.1
    exact = 2 * offset / distance**3 + (nodes / 0.1 + offset / distance) / (0.1 * (distance + along))
    exact /= 4 * np.pi * CONDUCTIVITY_S_PER_M
    found = Conductor.of(sphere).field(sphere.nodes_mm, np.eye(500), 1000 * source[None])[:, 0]
    error = found - exact
    assert np.linalg.norm(error - error.mean(axis=0)) < 0.02 * np.linalg.norm(exact)


def test_no_recording_is_held(analysed):
    assert [each.flags for group in analysed.values() for each in group if each.held] == []


def test_normal(analysed):
    normal = analysed["NORM"]
    assert 80 < median(normal, lambda m: m.qrs_ms) < 112
    assert 30 < median(normal, lambda m: m.qrs_axis_deg) < 80
    assert 1500 < median(normal, sokolow_lyon) < 3000
    balance = [median(normal, lambda m, x=x: m.leads[x].r_uv - abs(m.leads[x].s_uv)) for x in PRECORDIAL]
    assert balance[0] < 0 < balance[3]
    assert min(median(normal, lambda m, x=x: m.leads[x].t_uv) for x in ("I", "II", "V3", "V5")) > 100


def test_lvh_has_high_voltage_and_a_flat_lateral_t_wave(analysed):
    """In PTB-XL the medians are 3,499 µV against 2,215 µV, and -72 µV against 265 µV."""
    lvh, normal = analysed["LVH"], analysed["NORM"]
    assert median(lvh, sokolow_lyon) > 1.3 * median(normal, sokolow_lyon)
    assert median(lvh, lambda m: m.leads["V6"].t_uv) < median(normal, lambda m: m.leads["V6"].t_uv) / 2


def test_rbbb_is_wide_with_a_late_r_in_v1_and_a_slurred_s_in_i(analysed):
    blocked = analysed["CRBBB"]
    assert median(blocked, lambda m: m.qrs_ms) >= 120
    assert window(blocked, "V1", 85, 120) > 400
    assert window(blocked, "I", 85, 120) < -100
    assert median(blocked, lambda m: m.leads["V1"].t_uv) < -100


def early_qrs_uv(code, lead):
    """The median of 60 subjects' mean level from 20 to 44 ms after activation starts, free of noise."""
    layout, levels = BUILT_IN[STANDARD_LAYOUT], []
    for rng in np.random.default_rng(0).spawn(60):
        subject = subject_with(code, rng.uniform(), stored_calibrations()[code], rng)
        gains = np.einsum("rkx,erx->rke", subject.moments(), subject.lead_field(layout))
        beat = np.tensordot(subject.waveforms(np.arange(20.0, 44)), gains, 2) @ layout.lead_matrix()
        levels.append(beat[:, list(layout.leads).index(lead)].mean())
    return np.median(levels)


@pytest.mark.parametrize(("code", "lead"), [("AMI", "V2"), ("IMI", "aVF")])
def test_an_infarct_has_q_waves_over_its_wall(code, lead):
    assert early_qrs_uv(code, lead) < 0 < 50 < early_qrs_uv("NORM", lead)


def test_right_bundle_branch_blocks_are_complete_or_incomplete(analysed):
    widths = [median(analysed[code], lambda m: m.qrs_ms) for code in ("NORM", "IRBBB", "CRBBB")]
    assert widths[0] < widths[1] < 120 <= widths[2]


def test_four_leads_do_not_give_the_rest_even_within_one_subject(analysed):
    residuals = []
    for each in analysed["NORM"]:
        basis, v3 = (each.average.samples(leads, "QRST") for leads in (["I", "II", "V2", "V5"], ["V3"]))
        residuals.append(np.sqrt(np.linalg.lstsq(basis, v3)[1][0] / len(v3)))
    assert np.median(residuals) > 15


def test_a_subject_is_the_same_alone_and_with_any_option():
    name, plain = list(simulate_cohort(3, seed=2))[2]
    (same, full), (_, torso), (_, later) = simulate_subject(2, 2, paired=True, follow_up=True, frank=True)
    assert (same, full.leads) == (name, STANDARD_12 + FRANK)
    np.testing.assert_array_equal(full.samples(STANDARD_12), plain.microvolts)
    assert full.labels.pair == torso.labels.pair != later.labels.pair
    assert all(each.simulated for each in (full, torso, later))
    assert not np.array_equal(plain.microvolts, simulate_subject(2, 3)[0][1].microvolts)


def test_subjects_take_the_classes_in_turn():
    codes = [frozenset(recording.labels.codes) for _, recording in simulate_cohort(8, seconds=2)]
    assert [name for each in codes for name, rule in CLASSES.items() if rule.matches(each)] == [*CLASSES] * 2


@pytest.mark.parametrize("index", range(4))
def test_torso_electrodes_change_the_limb_leads_and_occlusion_raises_the_st(index):
    recordings = [each for _, each in simulate_subject(index, 1, paired=True, follow_up=True)]
    first, torso, later = analyses = [analyse(each) for each in recordings]
    assert not any(each.held for each in analyses)
    assert recordings[1].layout == f"torso-limb-{recordings[0].labels.sex}"
    assert torso.measurements.heart_rate_bpm == pytest.approx(first.measurements.heart_rate_bpm, abs=2)
    sizes = [np.ptp(each.average.samples(["I", "II", "III"], "QRS"), axis=0) for each in (first, torso)]
    assert np.abs(sizes[0] - sizes[1]).max() > 200
    before, after = first.measurements.leads, later.measurements.leads
    assert max(after[lead].st_j60_uv - before[lead].st_j60_uv for lead in STANDARD_12) > 100


def test_maps_pass_unheld():
    for _, recording in simulate_cohort(4, maps=True):
        analysis = analyse(recording)
        assert (len(recording.leads), analysis.held) == (132, False)
        assert analysis.average.p_onset is not None


@pytest.mark.parametrize(
    "options", [{"maps": True, "paired": True}, {"seconds": 0}, {"seconds": 1e9}, {"classes": ["AF"]}]
)
def test_bad_options(options):
    with pytest.raises(SpecError):
        simulate_subject(0, 0, **options)
