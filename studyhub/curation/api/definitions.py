"""What a study defines for itself: classes, layouts and preprocessing."""

from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from studyhub.common.api import Body, InStudy
from studyhub.common.errors import Refused
from studyhub.common.openapi_object import openapi_object
from studyhub.curation import classes
from studyhub.curation.originals import set_keep_originals
from studyhub.curation.recomputing import change_preprocessing
from studyhub.jobs.api import JobSerializer
from studyhub.recordings import layouts
from studyhub.recordings.analyses import preprocessing_of
from studyhub.recordings.models import DiagnosticClass, ElectrodeLayout
from studyhub.studies import api
from studyhub.studies.access import Action
from studyhub.studies.api_base import Collection, OfStudy, study_in_body
from transforms.beats import Preprocessing
from transforms.cohorts.presets import PRESETS
from transforms.field_errors import validated
from transforms.layouts import Layout


class ClassSerializer(OfStudy):
    class Meta:
        model = DiagnosticClass
        fields = ["id", "study", "name", "rule"]


class ClassChange(Body):
    name = serializers.CharField(max_length=60)
    rule = serializers.DictField(
        child=serializers.ListField(child=serializers.CharField()),
        help_text="Codes under any, all, none, only.",
    )


class NewClass(InStudy, ClassChange):
    pass


class ClassPreset(InStudy):
    preset = serializers.ChoiceField(list(PRESETS))
    names = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="Absent: all of them."
    )


class Classes(Collection):
    """Diagnostic classes: rules over diagnosis codes."""

    queryset = DiagnosticClass.objects.select_related("study")
    serializer_class = ClassSerializer

    @extend_schema(request=NewClass, responses={201: ClassSerializer})
    def create(self, request: Request) -> Response:
        study = study_in_body(request, Action.CURATE)
        return self.show(classes.save_class(study, request.user, **NewClass.read(request)), 201)

    @extend_schema(request=ClassChange)
    def update(self, request: Request, pk: int) -> Response:
        row = self.row_for(Action.CURATE)
        return self.show(
            classes.save_class(row.study, request.user, **ClassChange.read(request), existing=row)
        )

    def destroy(self, request: Request, pk: int) -> Response:
        classes.delete_class(self.row_for(Action.CURATE), request.user)
        return Response(status=204)

    @extend_schema(request=ClassPreset, responses={201: ClassSerializer(many=True)}, filters=False)
    @action(["post"], detail=False, pagination_class=None)
    def presets(self, request: Request) -> Response:
        """Add ready-made classes for SCP-ECG or SNOMED codes."""
        added = classes.add_preset(
            study_in_body(request, Action.CURATE), request.user, **ClassPreset.read(request)
        )
        return Response(ClassSerializer(added, many=True).data, status=201)


class LayoutSerializer(OfStudy):
    class Meta:
        model = ElectrodeLayout
        fields = ["id", "study", "name", "in_use", "definition"]


class NewLayout(InStudy):
    definition = serializers.DictField(help_text="A layout as this API, or its page's download, gives it.")


class Layouts(Collection):
    """A study's own electrode layouts. The built-in ones need no entry."""

    queryset = ElectrodeLayout.objects.select_related("study").order_by("name", "pk")
    serializer_class = LayoutSerializer

    @extend_schema(request=NewLayout, responses={201: LayoutSerializer})
    def create(self, request: Request) -> Response:
        study = study_in_body(request, Action.ANALYSE)
        layout = Layout.from_dict(NewLayout.read(request)["definition"])
        return self.show(layouts.save_layout(study, request.user, layout), 201)

    def destroy(self, request: Request, pk: int) -> Response:
        layouts.delete_layout(self.row_for(Action.ANALYSE), request.user)
        return Response(status=204)


@extend_schema_field(openapi_object(Preprocessing))
class PreprocessingField(serializers.DictField):
    """Any of the settings of ``Preprocessing``, which checks them once they are laid over the study's own."""


class Settings(Body):
    preprocessing = PreprocessingField(
        required=False, help_text="Settings that are left out stay as they are."
    )
    keep_originals = serializers.BooleanField(required=False, allow_null=True)
    job = JobSerializer(
        read_only=True, allow_null=True, help_text="It recomputes the beats, then changes the setting."
    )


class StudiesWithSettings(api.Studies):
    __doc__ = api.Studies.__doc__

    @extend_schema(request=Settings, responses=Settings)
    @action(["get", "patch"], detail=True, url_path="settings", url_name="settings")
    def study_settings(self, request: Request, slug: str) -> Response:
        """The preprocessing, and whether original files are kept."""
        changing = request.method == "PATCH"
        study, job = self.row_for(Action.MANAGE if changing else Action.VIEW), None
        given: dict[str, Any] = Settings.read(request) if changing else {}
        if "preprocessing" in given:
            changed = preprocessing_of(study).model_dump() | given["preprocessing"]
            wanted = validated(Preprocessing, changed, "preprocessing: ", Refused)
            job = change_preprocessing(study, request.user, wanted)
        if given.get("keep_originals") is not None:
            set_keep_originals(study, request.user, given["keep_originals"])
        current = {
            "preprocessing": preprocessing_of(study).model_dump(),
            "keep_originals": study.keep_originals,
        }
        return Response(Settings(current | {"job": job}).data)
