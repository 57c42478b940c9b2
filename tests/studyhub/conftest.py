import json

import pytest
from django.core.cache import cache
from django.core.management import call_command

from studyhub.studies.models import Membership, Study
from tests.support.records import write_records


@pytest.fixture(autouse=True)
def _own_files(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "stored-files"


@pytest.fixture(autouse=True)
def _own_rate_limit():
    cache.clear()


@pytest.fixture
def study(db):
    return Study.objects.create(slug="trial", name="Trial")


@pytest.fixture
def member(study, django_user_model):
    """member("curator") is a user with that role in ``study``; member(None) is an outsider."""

    def make(role):
        user, new = django_user_model.objects.get_or_create(username=role or "outsider")
        if new and role:
            Membership.objects.create(study=study, user=user, role=role)
        return user

    return make


@pytest.fixture
def owner(member, client):
    """The study's owner, signed in on ``client``."""
    user = member("owner")
    client.force_login(user)
    return user


@pytest.fixture(scope="session")
def records(tmp_path_factory):
    """Four records and their labels. Tests copy the folder before they change it."""
    return write_records(tmp_path_factory.mktemp("records"), 4)


@pytest.fixture
def ingest(study, capsys):
    def run(*arguments, into=study.slug):
        call_command("ingest", into, *arguments, "--json")
        return json.loads(capsys.readouterr().out)

    return run
