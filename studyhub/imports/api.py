from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from studyhub.common.api import Body, InStudy, text_field
from studyhub.imports.options import ImportOptions
from studyhub.imports.report import summary
from studyhub.imports.services import confirm_facts, discard, import_uploads
from studyhub.jobs.api import JobSerializer
from studyhub.recordings.models import Import
from studyhub.studies.access import Action
from studyhub.studies.api_base import Collection, OfStudy, study_in_body
from transforms.formats import Facts


class FileFacts(Body):
    """What a file does not state itself, or states wrongly."""

    rate_hz = serializers.FloatField(required=False)
    unit = text_field(20, help_text="uV, mV, V, or one count's size such as 5uV.")
    leads = text_field(5000, help_text="Names in column order with commas, standard-12, or numbered.")
    overrule = serializers.BooleanField(
        required=False, help_text="Use the rate, unit and leads given even where the file states others."
    )
    array = text_field(500, help_text="The array to read, in a MATLAB, NumPy or HDF5 file that has several.")
    layout = text_field(100)


def facts_in(given: dict[str, Any]) -> Facts:
    return Facts.of(given)


class NewImport(InStudy, FileFacts):
    files = serializers.ListField(child=serializers.FileField(allow_empty_file=True), allow_empty=False)
    labels = serializers.FileField(
        required=False, help_text="CSV or xlsx: record, subject, diagnoses, sex, age."
    )
    bad_channels = text_field(5000)
    derive = text_field(1000, help_text="Layouts whose leads are worked out from each map.")
    min_likelihood = serializers.FloatField(required=False, min_value=0, max_value=100)
    source = text_field(200)  # type: ignore[assignment]
    licence = text_field(200)
    citation = text_field(2000)


class ImportSerializer(OfStudy):
    job = JobSerializer(allow_null=True)

    class Meta:
        model = Import
        fields = ["id", "study", "title", "created", "job"]


class Imports(Collection):
    """Uploads of files or zips. Poll the job, then fetch the report. For curators."""

    queryset = Import.objects.select_related("study", "job__study").defer("notes")
    serializer_class = ImportSerializer
    seen_with = Action.CURATE

    @extend_schema(request={MultiPartParser.media_type: NewImport}, responses={202: ImportSerializer})
    def create(self, request: Request) -> Response:
        study, given = study_in_body(request, Action.CURATE), NewImport.read(request)
        options = ImportOptions.of(given)
        return self.show(
            import_uploads(study, request.user, given["files"], given.get("labels"), options), 202
        )

    @extend_schema(responses=dict)
    @action(detail=True)
    def report(self, request: Request, pk: int) -> Response:
        """As `studyhub ingest --json` prints it: imported, duplicates, rejected, and more."""
        return Response(summary(self.get_object()))

    @extend_schema(request=FileFacts, responses={202: ImportSerializer})
    @action(["post"], detail=True)
    def confirm(self, request: Request, pk: int) -> Response:
        """Give the rate, unit, lead order or array for the files that wait for them."""
        batch, given = self.get_object(), FileFacts.read(request)
        return self.show(
            confirm_facts(batch, request.user, facts_in(given), layout=given.get("layout", "")), 202
        )

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def discard(self, request: Request, pk: int) -> Response:
        """Give up on the files that wait for facts."""
        batch = self.get_object()
        discard(batch, request.user)
        return self.show(batch)
