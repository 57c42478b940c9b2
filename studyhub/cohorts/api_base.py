"""The API fields that every stored result has, such as why it is out of date."""

from typing import Any, cast

from rest_framework import serializers

from studyhub.cohorts.freshness import with_freshness
from studyhub.studies.api_base import OfStudy

FROZEN_FIELDS = ["simulated", "out_of_date", "preprocessing", "software_version", "created"]


class FrozenSerializer(OfStudy):
    out_of_date = serializers.SerializerMethodField(help_text="Why it is out of date; empty if it is not.")

    def get_out_of_date(self, result: Any) -> list[str]:
        known = cast(dict[str, Any], self.context).setdefault("freshness", {})
        if result.pk not in known:
            # A page's rows are judged together, study by study.
            page = self.root.instance if isinstance(self.root.instance, list) else [result]
            together = [row for row in page if row.study_id == result.study_id]
            known.update((row.pk, found.reasons) for row, found in with_freshness(result.study, together))
        return list(known[result.pk])
