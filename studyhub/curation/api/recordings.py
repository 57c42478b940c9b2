from typing import Any

import django_filters
from django.http import FileResponse
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from studyhub.common.api import Body, InStudy, id_field, text_field
from studyhub.common.text import storable
from studyhub.curation import services as curation
from studyhub.recordings import exporting, filters
from studyhub.recordings.analyses import reanalyse
from studyhub.recordings.models import Recording, Subject
from studyhub.recordings.signals import Corrections
from studyhub.studies.access import Action
from studyhub.studies.api_base import Collection, OfStudy, StudyFilter, file_response, study_in_body
from studyhub.studies.models import Study
from transforms.formats import WRITE_FORMATS
from transforms.labels import BASELINE, FOLLOW_UP

_PLAIN_CHANGES = {
    "accept": curation.accept,
    "reopen": curation.reopen,
    "pair": curation.pair,
    "unpair": curation.unpair,
}


class RecordingSerializer(OfStudy):
    pseudonym = serializers.CharField(source="subject.pseudonym")
    diagnoses = serializers.ListField(source="codes", child=serializers.CharField())
    leads = serializers.ListField(child=serializers.CharField())
    flags = serializers.SerializerMethodField()
    measurements = serializers.JSONField(source="analysis.measurements", allow_null=True)

    class Meta:
        model = Recording
        fields = ["id", "study", "name", "subject", "pseudonym", "diagnoses", "status", "status_reason"]
        fields += ["simulated", "layout", "leads", "rate_hz", "n_samples", "visit", "pair", "warnings"]
        fields += ["flags", "measurements", "corrections"]

    def get_flags(self, recording: Recording) -> list[dict[str, Any]]:
        return [flag.model_dump(mode="json") for flag in recording.flags]


class RecordingFilter(StudyFilter):
    subject = django_filters.CharFilter("subject__pseudonym")
    sex = django_filters.ChoiceFilter("subject__sex", choices=Subject.Sex.choices)
    flag = django_filters.CharFilter(method="narrow", help_text="A kind of quality flag.")
    code = django_filters.CharFilter(method="narrow", help_text="A diagnosis code. Needs `study`.")
    search = django_filters.CharFilter(
        method="narrow", help_text="In names, subjects and codes. Needs `study`."
    )
    diagnostic_class = django_filters.CharFilter(method="narrow", help_text="A class's name. Needs `study`.")

    class Meta:
        model = Recording
        fields = ["name", "status", "layout", "simulated"]

    def narrow(self, rows: filters.Recordings, name: str, value: str) -> filters.Recordings:
        if name == "flag":
            return filters.with_flag(rows, value)
        study = (
            Study.objects.visible_to(self.request.user).filter(slug=self.form.cleaned_data["study"]).first()
        )
        if study is None:
            raise serializers.ValidationError({name: "Also give `study`, one of yours."})
        if name != "diagnostic_class":
            return (filters.with_code if name == "code" else filters.matching)(rows, study, value)
        if found := study.classes.filter(name=value).first():
            return filters.in_class(rows, study, found.as_rule())
        raise serializers.ValidationError({name: "The study has no class of that name."})


class Curation(InStudy):
    action = serializers.ChoiceField([*_PLAIN_CHANGES, "exclude", "relabel", "mark-visit"])
    recordings = serializers.ListField(child=id_field(), allow_empty=False, max_length=100_000)
    reason = text_field(300, default="", help_text="For exclude.")
    add = serializers.ListField(child=serializers.CharField(), default=list, help_text="Codes, for relabel.")
    remove = serializers.ListField(
        child=serializers.CharField(), default=list, help_text="Codes, for relabel."
    )
    replace = serializers.BooleanField(default=False, help_text="For relabel: drop the present codes first.")
    visit = serializers.ChoiceField(
        [BASELINE, FOLLOW_UP], default="", allow_blank=True, help_text="For mark-visit."
    )


class Correction(Body):
    scale = serializers.FloatField(required=False, help_text="Multiplies every sample, for a wrong unit.")
    swaps = serializers.ListField(
        child=serializers.ListField(child=serializers.CharField(), min_length=2, max_length=2),
        required=False,
        help_text="Pairs of leads, or of the electrodes RA, LA and LL.",
    )
    marks = serializers.DictField(child=serializers.FloatField(allow_null=True), required=False)


class Recordings(Collection):
    """Recordings with their quality flags and measurements."""

    queryset = Recording.objects.select_related("study", "subject", "analysis", "twin__subject").defer(
        "analysis__beats", "analysis__average_beat"
    )
    serializer_class = RecordingSerializer
    filterset_class = RecordingFilter

    @file_response(
        OpenApiParameter("format", enum=list(WRITE_FORMATS), default="csv"),
        OpenApiParameter("layout", description="For a map: derive this layout's leads."),
    )
    @action(detail=True)
    def signal(self, request: Request, pk: int) -> FileResponse:
        """The samples, with a curator's corrections. For analysts."""
        recording = self.row_for(Action.ANALYSE)
        form, layout = request.GET.get("format", "csv"), storable(request.GET.get("layout", ""))
        name, content = exporting.export_signal(recording, request.user, form, layout)
        return FileResponse(content, as_attachment=True, filename=name)

    @file_response()
    @action(detail=True)
    def originals(self, request: Request, pk: int) -> FileResponse:
        """The files as they were imported. For curators."""
        name, content = exporting.export_originals(self.row_for(Action.CURATE), request.user)
        return FileResponse(content, as_attachment=True, filename=name)

    @extend_schema(request=Correction)
    @action(["put"], detail=True)
    def corrections(self, request: Request, pk: int) -> Response:
        """Replace the corrections. An empty body goes back to the original."""
        recording = self.row_for(Action.CURATE)
        reanalyse(recording, request.user, Corrections.of(Correction.read(request)))
        return self.show(recording)

    @extend_schema(
        request=Curation, responses=inline_serializer("Curated", {"changed": serializers.IntegerField()})
    )
    @action(["post"], detail=False)
    def curate(self, request: Request) -> Response:
        """Change several recordings: all of them, or none."""
        study, given = study_in_body(request, Action.CURATE), Curation.read(request)
        whom = (study, request.user, given["recordings"])
        if given["action"] == "exclude":
            changed = curation.exclude(*whom, given["reason"])
        elif given["action"] == "relabel":
            changed = curation.relabel(
                *whom, add=given["add"], remove=given["remove"], replace=given["replace"]
            )
        elif given["action"] == "mark-visit":
            changed = curation.mark_visit(*whom, given["visit"])
        else:
            changed = _PLAIN_CHANGES[given["action"]](*whom)
        return Response({"changed": changed})
