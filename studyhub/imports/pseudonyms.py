from studyhub.studies.models import Study
from transforms.cohorts import identity


def pseudonym(study: Study, patient_id: str) -> str:
    """The subject that stands for a patient id within one study."""
    return identity.pseudonym(study.pseudonym_key, patient_id)
