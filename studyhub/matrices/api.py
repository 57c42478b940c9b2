import json
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from studyhub.cohorts.api_base import FROZEN_FIELDS, FrozenSerializer
from studyhub.common.api import Body, InStudy, id_field, text_field
from studyhub.common.errors import Refused
from studyhub.common.pages import download
from studyhub.imports.api import FileFacts
from studyhub.matrices import deriving, services
from studyhub.matrices.forms import export_options
from studyhub.matrices.models import Matrix, load_built_in
from studyhub.studies.access import Action
from studyhub.studies.api_base import Collection, StudyFilter, file_response, study_in_body
from transforms import matrices
from transforms.formats import WRITE_FORMATS, Facts

_EXPORT = (
    OpenApiParameter("format", enum=list(matrices.FORMATS), default="json"),
    OpenApiParameter(
        "basis", description="For a network that reads any leads: fix it to these, with commas."
    ),
    OpenApiParameter("rate_hz", float, description="For ONNX: the rate of a network or a matrix with lags."),
)
_WARNINGS, _BOUNDS = (
    OpenApiParameter(name, location=OpenApiParameter.HEADER, response=[200], description=description)
    for name, description in {
        "StudyHub-Warnings": "A JSON list of texts.",
        "StudyHub-Error-Bounds": "A JSON object: by derived lead, the µV that its RMSE stays under 9 times "
        "in 10. Empty for a matrix without bounds.",
    }.items()
)
_ANY_LEADS = "Whether it reads any standard leads. If so, basis and targets are only the default for scores."


class MatrixSerializer(FrozenSerializer):
    basis = serializers.ListField(child=serializers.CharField())
    targets = serializers.ListField(child=serializers.CharField())
    any_leads = serializers.BooleanField(help_text=_ANY_LEADS)

    class Meta:
        model = Matrix
        fields = ["id", "study", "name", "version", "status", "checksum", "method", "basis", "targets"]
        fields += ["any_leads", "origin", "training_set", *FROZEN_FIELDS]


class FullMatrixSerializer(MatrixSerializer):
    document = serializers.SerializerMethodField(
        help_text="As the JSON export: coefficients and card, but not the file of an ONNX model."
    )

    class Meta(MatrixSerializer.Meta):
        fields = [*MatrixSerializer.Meta.fields, "document"]

    def get_document(self, matrix: Matrix) -> dict[str, Any]:
        return dict(json.loads(matrix.document))


class ListedText(serializers.CharField):
    """Items between commas. JSON may hold a list instead, and a form may repeat the key."""

    def get_value(self, dictionary: Any) -> Any:
        is_form = hasattr(dictionary, "getlist")
        items = dictionary.getlist(self.field_name) if is_form else dictionary.get(self.field_name)
        if isinstance(items, list) and items and all(isinstance(each, str) for each in items):
            return ",".join(items)
        return super().get_value(dictionary)


class NewMatrix(InStudy):
    file = serializers.FileField(help_text="JSON, CSV or ONNX.")
    name = text_field(200)
    citation = text_field(2000)
    rows = serializers.ChoiceField(
        ["targets", "basis"], required=False, help_text="What a plain table's rows are."
    )
    basis_layout = text_field(100)
    target_layout = text_field(100)
    training_subjects = ListedText(
        required=False, help_text="Ids with commas. They are left out of its scores."
    )
    training_folds = ListedText(required=False, help_text="Such as 1-8. They are left out of its scores.")
    basis = ListedText(
        required=False, help_text="For ONNX: the leads that it is given, in order, with commas."
    )
    targets = ListedText(required=False, help_text="For ONNX: the leads that it returns, in order.")
    rate_hz = serializers.FloatField(
        required=False, min_value=20, help_text="For ONNX: the rate that it expects."
    )
    unit = text_field(10, help_text="For ONNX: uV (the default), mV or V.")
    axes = serializers.ChoiceField(
        ["leads-first", "samples-first"],
        required=False,
        help_text="For ONNX, if its input's shape fits both.",
    )
    window = serializers.IntegerField(
        required=False, min_value=1, help_text="For ONNX: a fixed number of samples that it does not declare."
    )
    remove_baseline = serializers.BooleanField(
        required=False, help_text="For ONNX: filter out baseline wander before deriving."
    )


class StatusChange(Body):
    status = serializers.ChoiceField(Matrix.Status.choices)


class Application(FileFacts):
    recording = id_field(required=False, help_text="One of the study's recordings; or upload `files`.")
    files = serializers.ListField(child=serializers.FileField(), required=False)
    format = serializers.ChoiceField(list(WRITE_FORMATS), default="csv", help_text="WFDB comes as a zip.")
    with_basis = serializers.BooleanField(default=False)
    basis = ListedText(
        default="",
        allow_blank=True,
        help_text="For a network that reads any leads: read only these, with commas, and derive the others.",
    )


class BuiltInApplication(InStudy, Application):
    pass


class MatrixFilter(StudyFilter):
    class Meta:
        model = Matrix
        fields = ["name", "status", "method", "checksum", "simulated"]


def _apply(matrix: Matrix, user: Any, given: dict[str, Any]) -> HttpResponse:
    if bool(given.get("files")) == ("recording" in given):
        raise Refused("Give either a recording or files.")
    leads = given["with_basis"], given["basis"]
    if "recording" in given:
        recording = get_object_or_404(matrix.study.recordings, pk=given["recording"])
        made = deriving.derive_stored(matrix, recording, *leads)
    else:
        layout = given.get("layout", "")
        made = deriving.derive_uploaded(matrix, given["files"], Facts.of(given), layout, *leads)
    content, *kind = deriving.export_derived(matrix, user, made, given["format"])
    response = download(content, f"{made.name} derived", *kind)
    response[_WARNINGS.name] = json.dumps(made.derived.warnings)
    response[_BOUNDS.name] = json.dumps(made.bounds_uv)
    return response


class Matrices(Collection):
    """The studies' fitted and imported matrices. A version never changes, except in its status."""

    queryset = Matrix.objects.select_related("study").defer("used", "document")
    filterset_class = MatrixFilter

    def get_serializer_class(self) -> type[MatrixSerializer]:
        return MatrixSerializer if self.action == "list" else FullMatrixSerializer

    @extend_schema(request={MultiPartParser.media_type: NewMatrix}, responses={201: FullMatrixSerializer})
    def create(self, request: Request) -> Response:
        """Import a matrix or an ONNX model. A model is tried first, and refused if it fails."""
        study, given = study_in_body(request, Action.ANALYSE), NewMatrix.read(request)
        file = given.pop("file")
        content = file.read(matrices.MAX_BYTES + 1)
        return self.show(services.import_matrix(study, request.user, content, file.name, **given), 201)

    @extend_schema(request=StatusChange)
    @action(["put"], detail=True)
    def status(self, request: Request, pk: int) -> Response:
        """Approve or retire it. For owners."""
        return self.show(
            services.set_status(self.row_for(Action.MANAGE), request.user, **StatusChange.read(request))
        )

    @file_response(*_EXPORT)
    @action(detail=True)
    def export(self, request: Request, pk: int) -> HttpResponse:
        """The matrix as a file. A format that cannot hold its method is refused with the reason."""
        matrix = self.get_object()
        content, form = services.export_matrix(matrix, request.user, *export_options(request.GET))
        return download(content, str(matrix), form.extension, form.media_type)

    @file_response(_WARNINGS, _BOUNDS, request=Application)
    @action(["post"], detail=True)
    def apply(self, request: Request, pk: int) -> HttpResponse:
        """The derived leads of one recording, as a file."""
        return _apply(self.row_for(Action.ANALYSE), request.user, Application.read(request))


class BuiltInSerializer(serializers.Serializer):
    name = serializers.CharField()
    method = serializers.CharField()
    basis = serializers.ListField(child=serializers.CharField())
    targets = serializers.ListField(child=serializers.CharField())
    any_leads = serializers.BooleanField(help_text=_ANY_LEADS)
    checksum = serializers.CharField()


class BuiltInMatrices(viewsets.ViewSet):
    """The published and reference matrices that ship with StudyHub."""

    lookup_field = "name"
    lookup_value_converter = "slug"
    _NAME = OpenApiParameter("name", location=OpenApiParameter.PATH, enum=matrices.BUILT_IN)

    @extend_schema(responses=BuiltInSerializer(many=True))
    def list(self, request: Request) -> Response:
        return Response(BuiltInSerializer(services.built_in_matrices(None), many=True).data)

    @file_response(_NAME, *_EXPORT)
    @action(detail=True)
    def export(self, request: Request, name: str) -> HttpResponse:
        """The matrix as a file."""
        content, form = services.encode(load_built_in(_known(name)), *export_options(request.GET))
        return download(content, name, form.extension, form.media_type)

    @file_response(_NAME, _WARNINGS, _BOUNDS, request=BuiltInApplication)
    @action(["post"], detail=True)
    def apply(self, request: Request, name: str) -> HttpResponse:
        """The derived leads of one recording, as a file."""
        matrix = services.find_matrix(study_in_body(request, Action.ANALYSE), _known(name))
        return _apply(matrix, request.user, BuiltInApplication.read(request))


def _known(name: str) -> str:
    if name not in matrices.BUILT_IN:
        raise Http404
    return name
