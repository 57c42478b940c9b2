"""The same signal under two subjects."""

from collections import defaultdict
from collections.abc import Sequence

from studyhub.recordings.analyses import settle_status
from studyhub.recordings.models import Recording
from studyhub.studies.models import Study
from transforms.beats import Signature


def hold_twins(study: Study, added: Sequence[Recording]) -> dict[int, Recording]:
    """Hold both of each pair, since nothing says which is right and the order of arrival must not count.

    Returns the recordings that gained a twin, by id.
    """
    signatures = {new: Signature(key=new.signature_key, sketch=new.signature_sketch) for new in added}
    near = {new: signature.near_keys() for new, signature in signatures.items()}
    candidates = study.recordings.filter(signature_key__in={key for keys in near.values() for key in keys})
    by_key = defaultdict(list)
    for row in candidates.order_by().values_list("signature_key", "pk", "subject", "signature_sketch"):
        by_key[row[0]].append(row[1:])
    twins: dict[int, int] = {}
    for new, signature in signatures.items():
        for key in near[new]:
            for pk, subject_id, sketch in by_key[key]:
                if subject_id != new.subject_id and signature.matches(Signature(key=key, sketch=sketch)):
                    twins.setdefault(new.pk, pk)
                    twins.setdefault(pk, new.pk)
    involved = study.recordings.select_related("analysis", "subject").in_bulk({*twins, *twins.values()})
    for pk, twin in twins.items():
        recording = involved[pk]
        if not any(flag.kind == "duplicate" for flag in recording.flags):
            recording.twin, recording.changed_revision = involved[twin], study.revision
            settle_status(recording, recording.flags)
            recording.save(update_fields=["twin", "status", "status_reason", "changed_revision"])
    return {pk: involved[pk] for pk in twins}
