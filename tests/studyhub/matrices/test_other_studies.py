"""A matrix on its way to be validated on another study."""

import numpy as np
import pytest

from studyhub.common.errors import Refused
from studyhub.curation.withdrawal import withdraw
from studyhub.experiments.inputs import current_cohort
from studyhub.matrices import services
from studyhub.operations.stored import named_files
from studyhub.studies.models import Membership, Study
from tests.support.importing import fill
from tests.support.onnx_models import linear
from transforms import from_onnx
from transforms.cohorts.overlap import remember_training


@pytest.fixture
def model(study):
    fitted = from_onnx(linear(np.ones((2, 1))), "I, V2", "V1", 500, training_folds=[1])
    return services.add_matrix(study, None, fitted, "A test")


@pytest.fixture
def other(owner):
    study = Study.objects.create(slug="other", name="Other trial")
    Membership.objects.create(study=study, user=owner, role="analyst")
    return study


def test_a_copy_has_the_card_and_a_file_of_its_own_and_is_made_once(model, other, owner):
    copy = services.copy_matrix(model, other, owner)
    assert (copy.study, copy.checksum, copy.document) == (other, model.checksum, model.document)
    assert len(set(named_files())) == 2
    assert services.copy_matrix(model, other, owner) == copy == services.copy_matrix(copy, other, owner)
    assert model.study.events.filter(verb="exported", target_id=model.pk).exists()


def test_a_withdrawal_reaches_the_card_of_a_copy(study, model, other, owner):
    recording = fill(study, 1)[0]
    cohort = current_cohort(study)
    fitted = remember_training(model.transformation, cohort, [cohort.entries[0].key])
    copy = services.copy_matrix(services.add_matrix(study, None, fitted, "A test"), other, owner)
    assert copy.transformation.card.training_signatures
    withdraw(recording.subject, owner)
    assert not other.matrices.get().transformation.card.training_signatures


def test_only_a_member_finds_another_studys_matrix(model, other, owner, member):
    assert services.visible_matrix(owner, other, model.reference, "trial") == model
    with pytest.raises(Refused, match="not one of your studies"):
        services.visible_matrix(member(None), other, model.reference, "trial")


def test_the_button_leads_to_the_form_of_any_of_the_users_studies(model, other, client):
    Study.objects.create(slug="closed", name="Closed trial")
    page, button = client.get(model.get_absolute_url()).text, f"{model.get_absolute_url()}validate/"
    assert button in page and "Other trial" in page and "Closed trial" not in page
    form = client.get(button, {"on": "other"}, follow=True)
    assert form.context["study"] == other and str(model) in form.text
    assert client.get(button, {"on": "closed"}).status_code == 404
