from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from studyhub.common.api import InStudy, text_field
from studyhub.common.errors import Refused
from studyhub.experiments.api import ExperimentSerializer
from studyhub.experiments.validation import services
from studyhub.matrices.services import visible_matrix
from studyhub.studies.access import Action
from studyhub.studies.api_base import study_in_body
from transforms.protocols.fixed_matrix.validation.limits import MAX_LIMITS_BYTES, read_limits


def _leads(help_text: str) -> serializers.ListField:
    child = serializers.CharField(max_length=100)
    return serializers.ListField(child=child, required=False, max_length=1000, help_text=help_text)


class NewValidation(InStudy):
    matrix = serializers.CharField(
        max_length=220, help_text="A built-in's name, or the id or name of a matrix in a library."
    )
    matrix_study = serializers.SlugField(
        required=False,
        help_text="The study whose library holds the matrix, if that is another. The matrix is copied.",
    )
    limits = serializers.ListField(
        child=serializers.DictField(),
        required=False,
        help_text="Each has metric and at_most or at_least, and may have lead, groups and segment.",
    )
    limits_toml = serializers.CharField(
        max_length=MAX_LIMITS_BYTES, required=False, help_text="The text of a limits file, in their place."
    )
    basis = _leads("The leads to read, for a model that can read any.")
    targets = _leads("The derived leads to score. By default, all of them.")
    only_folds = serializers.ListField(
        child=serializers.IntegerField(), required=False, help_text="Score only these folds of the labels."
    )
    name = text_field(200)


class Validations(viewsets.ViewSet):
    """Validate one model on a study. The answer is an experiment, whose results hold `passed`."""

    @extend_schema(request=NewValidation, responses={202: ExperimentSerializer})
    def create(self, request: Request) -> Response:
        study, given = study_in_body(request, Action.ANALYSE), NewValidation.read(request)
        matrix = visible_matrix(request.user, study, given.pop("matrix"), given.pop("matrix_study", ""))
        if "limits_toml" in given:
            if "limits" in given:
                raise Refused("Give limits or limits_toml, not both.")
            given["limits"] = read_limits(given.pop("limits_toml").encode(), "limits_toml")
        experiment = services.start(study, request.user, matrix, **given)
        return Response(ExperimentSerializer(experiment, context={"request": request}).data, status=202)
