from dataclasses import replace

import pytest

import transforms
from transforms.simulation import CLASSES, simulate_cohort


@pytest.fixture(scope="session")
def recordings():
    """Twelve simulated subjects, three in each class, in the folds 1 to 3."""
    return {
        name: replace(recording, labels=replace(recording.labels, fold=number % 3 + 1))
        for number, (name, recording) in enumerate(simulate_cohort(12, seconds=4))
    }


@pytest.fixture(scope="session")
def cohort(recordings):
    return transforms.make_cohort(recordings, classes=CLASSES)
