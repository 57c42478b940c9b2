"""The part of an import's report that is about who is who."""

from dataclasses import dataclass

from django.db.models import QuerySet

from studyhub.common.cache import SmallCache
from studyhub.recordings.models import Import, ImportItem, Recording
from studyhub.studies.models import Study
from transforms.cohorts.identity import Statement
from transforms.cohorts.queries import Placed, id_origins, origins_sentence, subject_warnings


@dataclass(frozen=True)
class SubjectReport:
    #: How many recordings got their subject id from each place.
    origins: dict[str, int]
    warnings: list[str]

    @property
    def sentence(self) -> str:
        return origins_sentence(self.origins)


_reports: SmallCache[SubjectReport] = SmallCache(4)


def subject_report(batch: Import) -> SubjectReport:
    """It describes the study as it stands, so a warning goes once a curator has dealt with it."""
    study = batch.study
    revision = Study.objects.values_list("revision", flat=True).get(pk=study.pk)
    linked = batch.items.exclude(recording=None).count()
    return _reports.get((study.pseudonym_key, batch.staging, revision, linked), lambda: _report(batch))


def _report(batch: Import) -> SubjectReport:
    study = batch.study
    linked = ImportItem.objects.filter(batch=batch).values("recording")
    rows = Recording.objects.filter(pk__in=linked).exclude(id_origin="").order_by("name", "pk")
    placed = placed_in(rows)
    subjects = study.subjects.order_by().filter(withdrawn=None)
    others = subjects.filter(merged_into=None).values_list("pseudonym", flat=True)
    warnings = subject_warnings(placed, others, study.pseudonym_key, vouched_for(study))
    return SubjectReport(id_origins(placed), warnings)


def placed_in(recordings: QuerySet[Recording]) -> list[Placed]:
    """The recordings as the checks on subjects see them."""
    columns = ("name", "subject__pseudonym", "imported_subject", "id_origin", "stated", "fold")
    return [
        Placed(name, subject, subject_id, origin, Statement.from_stored(stated), fold)
        for name, subject, subject_id, origin, stated, fold in recordings.values_list(*columns).iterator()
    ]


def vouched_for(study: Study) -> set[str]:
    """The subjects of whom a curator has said that they are one person."""
    aliases = study.subjects.order_by().exclude(merged_into=None)
    return set(aliases.values_list("merged_into__pseudonym", flat=True))
