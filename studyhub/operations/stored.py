"""Compares the files that the database names with those in the store."""

from dataclasses import dataclass, field
from datetime import timedelta

from django.apps import apps
from django.core.files.storage import default_storage
from django.db import models
from django.utils import timezone

from studyhub.common import files
from studyhub.common.errors import Refused
from studyhub.common.file_uses import files_named_in
from studyhub.jobs.models import Job
from studyhub.operations.terminal import counted

#: A younger file may belong to a row that is about to be saved.
UNUSED_AFTER = timedelta(hours=1)


@dataclass
class Findings:
    checked: int = 0
    #: Each has the file, its fault and the row that it is used by.
    faults: list[dict[str, str]] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)


def named_files() -> dict[str, tuple[type[models.Model], object]]:
    """Each stored file that a row names, with the model and primary key of one such row."""
    return files_named_in(apps.get_models())


def verify() -> Findings:
    named = named_files()
    findings = Findings(checked=len(named), unused=_unused(set(named)))
    for name in counted(sorted(named), "Checking files"):
        if fault := files.fault_of(name):
            model, pk = named[name]
            if row := model._base_manager.filter(pk=pk).first():
                user = f"{model._meta.verbose_name} {pk} ({row})"
                findings.faults.append({"file": name, "fault": fault, "used_by": user})
    return findings


def remove_unused() -> int:
    """Delete and count the files that no row names. A killed worker leaves them, as does a restore."""
    if Job.objects.filter(state__in=Job.ACTIVE).exists():
        raise Refused("A job is under way and may be about to use these files. Try again when it has ended.")
    unused = _unused(set(named_files()))
    for name in unused:
        files.erase(name)
    return len(unused)


def _unused(named: set[str]) -> list[str]:
    try:
        studies = [folder for folder in default_storage.listdir("")[0] if folder.isdecimal()]
    except FileNotFoundError:
        return []
    limit = timezone.now() - UNUSED_AFTER
    stored = (name for folder in studies for name in files.names_below(folder))
    others = (name for name in stored if name.removesuffix(files.SUMS_SUFFIX) not in named)
    return sorted(name for name in others if default_storage.get_modified_time(name) < limit)
