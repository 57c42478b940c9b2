"""Training a network as a job."""

import pytest

from studyhub.jobs.run import StepRun
from studyhub.jobs.services import cancel
from studyhub.jobs.waiting import JobFailed
from tests.transforms.methods.planted import CHOICES

SPEC = {"protocol": "hold-out", "methods": [CHOICES["network"] | {"weighting": "class"}]}


def test_a_network_reaches_the_library_and_was_trained_on_whole_recordings(recordings, run):
    network = run(**SPEC).matrices.get().transformation
    assert (network.method, network.options["weighting"]) == ("network", "class")
    assert network.card.scores and not any("repeated beats" in note for note in network.card.notes)


def test_a_cancel_stops_the_training(recordings, run, monkeypatch):
    report, shares = StepRun.progress, []

    def cancel_at_a_quarter(self, fraction, message=""):
        shares.append(fraction)
        if fraction == 0.25:
            cancel(self.job, None)
        report(self, fraction, message)

    monkeypatch.setattr("studyhub.jobs.run.PROGRESS_EVERY_S", 0)
    monkeypatch.setattr(StepRun, "progress", cancel_at_a_quarter)
    with pytest.raises(JobFailed, match="cancelled"):
        run(**SPEC)
    assert shares[-5:] == [0.05, 0.1, 0.15, 0.2, 0.25]
