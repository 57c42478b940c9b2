import pytest

import transforms
from tests.support import faulty_models
from transforms.simulation import simulate_cohort


@pytest.fixture(scope="session")
def simulated():
    return transforms.make_cohort(dict(simulate_cohort(32, seconds=5)), accept_held=True)


@pytest.fixture(scope="session")
def sound(simulated):
    """The validation of a matrix without a planted fault."""
    limits = [
        {"metric": "mean_rmse", "at_most": 2000},
        {"metric": "r_slope", "lead": "v3", "groups": ["Female"], "at_least": 5},
    ]
    return transforms.validate(
        simulated, faulty_models.matrix(faulty_models.sound_weights(simulated)), limits
    )
