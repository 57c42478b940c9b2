"""Completing the credit of a data source."""

from typing import Any

from django.db import transaction

from studyhub.recordings.models import DataSource
from studyhub.studies import audit
from studyhub.studies.validation import validate


@transaction.atomic
def update_source(source: DataSource, user: Any, *, licence: str, citation: str) -> None:
    source.licence, source.citation = licence, citation
    validate(source)
    source.save(update_fields=["licence", "citation"])
    audit.record(source.study, user, "edited", source, source.credit)
