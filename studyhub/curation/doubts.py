"""Subjects who may be several people, and several subjects who may be one person."""

import shutil
import tempfile
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath

from django.db.models import Count, QuerySet

from studyhub.cohorts.snapshots import revision_key
from studyhub.common import files
from studyhub.common.cache import SmallCache
from studyhub.imports.subject_report import placed_in, vouched_for
from studyhub.recordings.models import Recording
from studyhub.studies.models import Study
from transforms.cohorts.identity import Statement, filler_subjects, is_keyed, shared_part
from transforms.cohorts.queries import signs_of_several, spelt_alike
from transforms.errors import TransformsError
from transforms.formats import open_signal
from transforms.labels import PLACEHOLDER, Labels
from transforms.wording import listed


@dataclass(frozen=True)
class PerhapsSeveral:
    subject: str
    recordings: int
    #: Such as "its recordings disagree in sex".
    reason: str


_alike: SmallCache[list[list[str]]] = SmallCache(4)


def perhaps_several(study: Study) -> list[PerhapsSeveral]:
    """Subjects whose recordings may be those of different people, leaving out those a curator merged."""
    by_subject = defaultdict(list)
    for each in placed_in(_of_subjects_with_several(study)):
        by_subject[each.subject].append(each)
    fillers, vouched = filler_subjects(study.pseudonym_key), vouched_for(study)
    return [
        PerhapsSeveral(subject, len(own), listed(signs))
        for subject, own in sorted(by_subject.items())
        if subject not in vouched and (signs := signs_of_several(own, fillers))
    ]


def perhaps_one(study: Study) -> list[list[str]]:
    """Groups of pseudonyms that came from one id but were kept apart, or that are spelt almost alike."""

    def find() -> list[list[str]]:
        present = study.subjects.order_by().filter(withdrawn=None, merged_into=None)
        by_id = defaultdict(list)
        for name in present.values_list("pseudonym", flat=True).iterator():
            by_id[shared_part(name)].append(name)
        for first, *others in spelt_alike([each for each in by_id if not is_keyed(each)]):
            by_id[first] += [name for other in others for name in by_id.pop(other)]
        return sorted(sorted(names) for names in by_id.values() if len(names) > 1)

    return _alike.get(revision_key(study), find)


def read_statements(study: Study) -> None:
    """Note what the original files say of their patients, for recordings that release 1.0.0 imported.

    That release kept one sex and age for each subject, so it left no trace of a conflict.
    """
    unread = _of_subjects_with_several(study).filter(id_origin="", stated={}).exclude(originals={})
    for pk, originals in list(unread.values_list("pk", "originals")):
        if labels := _labels_in(originals):
            origin = PLACEHOLDER if labels.id_origin == PLACEHOLDER else ""
            # The subject may have withdrawn meanwhile.
            row = study.recordings.filter(pk=pk, stated={}).exclude(status=Recording.Status.WITHDRAWN)
            row.update(stated=Statement.of(labels).stored(), id_origin=origin)


def _of_subjects_with_several(study: Study) -> QuerySet[Recording]:
    present = study.recordings.order_by().exclude(status=Recording.Status.WITHDRAWN)
    several = present.values("subject").annotate(count=Count("pk")).filter(count__gt=1)
    return present.filter(subject__in=several.values("subject"))


def _labels_in(originals: Mapping[str, str]) -> Labels | None:
    """None if the files are lost, or cannot be read without being told their rate or unit."""
    with tempfile.TemporaryDirectory() as folder:
        copies = {Path(folder, PurePath(name).name): stored for name, stored in originals.items()}
        try:
            for path, stored in copies.items():
                with files.open_stored(stored) as source, path.open("wb") as copy:
                    shutil.copyfileobj(source, copy)
            return open_signal(min(copies, key=lambda path: path.suffix.lower() != ".hea")).labels
        except TransformsError:
            return None
