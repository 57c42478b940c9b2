"""Takes erased recordings out of snapshots and training sets."""

from studyhub.cohorts.snapshots import remove_entries
from studyhub.recordings.erasing import Erased
from studyhub.studies.models import Study


def forget(study: Study, erased: Erased) -> None:
    def goes(key: int, subject: str) -> bool:
        # By name too: an entry holds its subject's sex and age, even if the recording was moved since.
        return key in erased.keys or subject in erased.subjects

    for snapshot in study.snapshots.all():
        gone = set(remove_entries(snapshot, goes, erased.cause))
        for training_set in study.training_sets.filter(snapshot=snapshot) if gone else ():
            # The class that a member was drawn for is a diagnosis, so no trace of it stays.
            members = {
                name: [key for key in keys if key not in gone] for name, keys in training_set.members.items()
            }
            if members != training_set.members:
                training_set.members = members
                training_set.counts = [[name, len(members[name])] for name, _ in training_set.counts]
                training_set.save(update_fields=["members", "counts"])
