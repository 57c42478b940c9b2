"""Whether a study keeps the files that it imports."""

from functools import partial
from typing import Any

from django.db import transaction

from studyhub.common import files
from studyhub.recordings.analyses import lock
from studyhub.studies import audit
from studyhub.studies.models import Study


@transaction.atomic
def set_keep_originals(study: Study, user: Any, keep: bool) -> None:
    """Set whether later imports keep their original files. ``delete_originals`` removes earlier ones."""
    lock(study)
    if study.keep_originals != keep:
        study.keep_originals = keep
        study.save(update_fields=["keep_originals"])
        audit.record(study, user, "changed", study, f"Original files are {'kept' if keep else 'not kept'}.")


@transaction.atomic
def delete_originals(study: Study, user: Any) -> int:
    """Delete the study's original files, and return how many recordings had any. The signals stay."""
    lock(study)
    having = study.recordings.exclude(originals={})
    names = {name for originals in having.values_list("originals", flat=True) for name in originals.values()}
    names -= set(study.recordings.values_list("signal_file", flat=True))
    count = having.update(originals={})
    audit.record(study, user, "deleted", study, f"The original files of {count:,} recordings")
    transaction.on_commit(partial(_erase, names))
    return count


def _erase(names: set[str]) -> None:
    for name in names:
        files.erase(name)
