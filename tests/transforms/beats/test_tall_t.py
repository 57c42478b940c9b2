import pytest

import transforms
from benchmarks import ludb
from benchmarks.tall_t import raised
from tests.transforms.beats.planted import beat, ecg, only, regular, times
from transforms.beats import analyse, detection, find_beats


@pytest.fixture
def tall_t(shared):
    return transforms.read(shared / "data" / "awkward" / "tall_t.hea")


@pytest.mark.parametrize("rate_hz", [100, 500])
def test_a_tall_t_wave_is_not_a_beat(tall_t, rate_hz):
    recording = ludb.resampled(tall_t, rate_hz)
    for each in (recording, only(recording, "II"), only(recording, "V2")):
        analysis = analyse(each)
        assert (len(analysis.beats), round(analysis.measurements.heart_rate_bpm)) == (9, 57)


@pytest.mark.parametrize(("bpm", "qt_s"), [(45, 0.46), (80, 0.36), (120, 0.3)])
def test_tall_t_waves_at_any_rate(bpm, qt_s):
    usual = ecg(regular(bpm), qt_s=qt_s)
    beats = find_beats(raised(usual, find_beats(usual), 9))
    assert beats.peak / 500 == pytest.approx(regular(bpm) + 0.05, abs=0.03)


@pytest.mark.parametrize("coupling_s", [0.32, 0.4, 0.48])
def test_an_early_wide_beat_is_still_a_beat(coupling_s):
    recording = ecg(regular(36), qt_s=0.34)
    for onset in regular(36):
        recording.microvolts[:] += beat(times(recording) - onset - coupling_s, 0.18, 0.44, r=-2, t=-2, p=0)
    assert len(find_beats(recording)) == 2 * len(regular(36))


def test_paced_beats_are_not_the_t_waves_of_atrial_spikes(shared):
    record = ludb.read(shared / "data" / "ludb" / "data" / "45.hea")
    assert (ludb.match(record, find_beats(record.recording).peak) >= 0).all()


def test_t_waves_that_slip_through_hold_the_recording(tall_t, monkeypatch):
    assert not analyse(tall_t).flags
    monkeypatch.setattr(detection, "tall_t_waves", lambda view, weights, peaks, heights: peaks < 0)
    assert [(flag.kind, flag.serious) for flag in analyse(tall_t).flags] == [("double_count", True)]
