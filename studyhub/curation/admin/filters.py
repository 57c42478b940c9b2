"""Filters whose choices come only from the studies that one curates."""

from collections.abc import Iterable
from functools import reduce
from operator import or_
from typing import Any

from django.db.models import Q

from studyhub.recordings.filters import diagnosis_sets, in_class, with_code, with_flag
from studyhub.recordings.models import DataSource, DiagnosticClass, Recording
from studyhub.studies.admin_base import ScopedFilter
from transforms.beats import FLAG_TITLES


class ClassFilter(ScopedFilter):
    title = parameter_name = "class"

    def options(self, studies: Any) -> Iterable[tuple[str, str]]:
        self.classes = list(DiagnosticClass.objects.filter(study__in=studies).select_related("study"))
        return {row.name: row.name for row in self.classes}.items()

    def narrow(self, rows: Any, value: str) -> Any:
        named = [row for row in self.classes if row.name == value]
        return reduce(
            or_, (in_class(rows.filter(study=row.study), row.study, row.as_rule()) for row in named)
        )


class CodeFilter(ScopedFilter):
    title = parameter_name = "code"
    #: No code holds a semicolon.
    UNLABELLED = ";"

    def options(self, studies: Any) -> Iterable[tuple[str, str]]:
        codes = {code for study in studies for joined in diagnosis_sets(study) for code in joined.split(";")}
        return [(self.UNLABELLED, "No codes"), *((code, code) for code in sorted(codes - {""}))]

    def narrow(self, rows: Any, value: str) -> Any:
        if value == self.UNLABELLED:
            return rows.filter(diagnoses="")
        return reduce(or_, (with_code(rows.filter(study=study), study, value) for study in self.studies))


class FlagFilter(ScopedFilter):
    title = parameter_name = "flag"

    def options(self, studies: Any) -> Iterable[tuple[str, str]]:
        return FLAG_TITLES.items()

    def narrow(self, rows: Any, value: str) -> Any:
        return with_flag(rows, value)


class SexFilter(ScopedFilter):
    title = parameter_name = "sex"

    def options(self, studies: Any) -> Iterable[tuple[str, str]]:
        return [("female", "Female"), ("male", "Male"), ("unknown", "Unknown")]

    def narrow(self, rows: Any, value: str) -> Any:
        field = "subject__sex" if rows.model is Recording else "sex"
        return rows.filter(**{field: "" if value == "unknown" else value})


class SourceFilter(ScopedFilter):
    title = parameter_name = "source"

    def options(self, studies: Any) -> Iterable[tuple[Any, str]]:
        named = DataSource.objects.filter(study__in=studies).values_list("pk", "name")
        return [*named, ("simulated", "Simulated"), ("unnamed", "Not named")]

    def narrow(self, rows: Any, value: str) -> Any:
        special = {"simulated": Q(simulated=True), "unnamed": Q(source=None, simulated=False)}
        return rows.filter(special.get(value) or Q(source=value))
