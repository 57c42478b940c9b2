"""The same signal under two subjects."""

from collections.abc import Sequence

from studyhub.recordings.analyses import settle_status
from studyhub.recordings.models import Recording
from studyhub.studies.models import Study
from transforms.beats import Signature
from transforms.cohorts.admission import Signed, find_twins


def hold_twins(study: Study, added: Sequence[Recording]) -> dict[int, Recording]:
    """Hold both recordings of each pair for review. Returns those that have a twin, by id."""
    signed = [Signed(new.signature_key, new.signature_sketch, new.pk, new.subject_id) for new in added]
    keys = {key for each in signed for key in Signature(key=each.key, sketch=each.sketch).near_keys()}
    near = study.recordings.filter(signature_key__in=keys).order_by()
    twins = find_twins(
        signed, map(Signed._make, near.values_list("signature_key", "signature_sketch", "pk", "subject"))
    )
    involved = study.recordings.select_related("analysis", "subject").in_bulk({*twins, *twins.values()})
    for pk, twin in twins.items():
        recording = involved[pk]
        if not any(flag.kind == "duplicate" for flag in recording.flags):
            recording.twin, recording.changed_revision = involved[twin], study.revision
            settle_status(recording, recording.flags)
            recording.save(update_fields=["twin", "status", "status_reason", "changed_revision"])
    return {pk: involved[pk] for pk in twins}
