import pytest

from studyhub.experiments import services
from studyhub.jobs.waiting import wait
from tests.support.importing import fill
from transforms.protocols.registry import parse_spec

COMPOSITION = {
    "name": "Mix",
    "protocol": "composition",
    "repeats": 10,
    "training": {"normal": {"normal": 4}, "balanced": {"normal": 2, "LVH": 2}},
    "test": {"normal": 2, "LVH": 2},
}


@pytest.fixture
def recordings(study):
    return fill(study, 24)


@pytest.fixture
def finish():
    def run(experiment):
        wait(experiment.job)
        return type(experiment).objects.get(pk=experiment.pk)

    return run


@pytest.fixture
def run(study, finish):
    """run() is a small composition experiment; keywords change its spec, and a protocol replaces it."""

    def start(in_study=study, **keys):
        spec = parse_spec(keys if "protocol" in keys else COMPOSITION | keys)
        return finish(services.start(in_study, None, spec))

    return start
