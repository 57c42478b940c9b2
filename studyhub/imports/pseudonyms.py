import hmac

from studyhub.studies.models import Study


def pseudonym(study: Study, patient_id: str) -> str:
    """Stands for a patient id within one study. Without the study's key, trying ids does not reveal it.

    Subjects are stored under it, so the recipe must never change.
    """
    message = patient_id.strip().upper().encode(errors="replace")
    return f"P-{hmac.digest(study.pseudonym_key.encode(), message, 'sha256').hex()[:14]}"
