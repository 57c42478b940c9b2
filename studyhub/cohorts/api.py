from dataclasses import fields

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from studyhub.cohorts import services
from studyhub.cohorts.api_base import FROZEN_FIELDS, FrozenSerializer
from studyhub.cohorts.models import TrainingSet
from studyhub.common.api import InStudy, text_field
from studyhub.common.pages import download
from studyhub.recordings.models import Subject
from studyhub.studies.access import Action
from studyhub.studies.api_base import Collection, file_response, study_in_body


class TrainingSetSerializer(FrozenSerializer):
    counts = serializers.SerializerMethodField()
    #: Declared, since the limits of the model's field differ between databases.
    seed = serializers.IntegerField(read_only=True)

    class Meta:
        model = TrainingSet
        fields = ["id", "study", "name", "counts", "filters", "seed", "notes", *FROZEN_FIELDS]

    def get_counts(self, training_set: TrainingSet) -> dict[str, int]:
        return dict(training_set.counts)


class Filtered(InStudy):
    sex = serializers.ChoiceField(Subject.Sex.choices, required=False)
    min_age = serializers.FloatField(required=False, min_value=0, max_value=120)
    max_age = serializers.FloatField(required=False, min_value=0, max_value=120)
    layout = text_field(100)


class NewTrainingSet(Filtered):
    name = text_field(200, default="")
    counts = serializers.DictField(
        child=serializers.IntegerField(), required=False, help_text="Subjects per class."
    )
    shares = serializers.DictField(child=serializers.FloatField(), required=False, help_text="With `total`.")
    total = serializers.IntegerField(required=False)
    seed = serializers.IntegerField(min_value=0, max_value=services.MAX_SEED, required=False)


class Availability(serializers.Serializer):
    available = serializers.DictField(child=serializers.IntegerField())
    notes = serializers.ListField(child=serializers.CharField())


class TrainingSets(Collection):
    """Frozen draws of subjects. Name one in an experiment's `training_set` to fit or cross-validate on it."""

    queryset = TrainingSet.objects.select_related("study").defer("used", "members")
    serializer_class = TrainingSetSerializer

    @extend_schema(request=NewTrainingSet, responses={201: TrainingSetSerializer})
    def create(self, request: Request) -> Response:
        study, given = study_in_body(request, Action.ANALYSE), NewTrainingSet.read(request)
        filters = services.Filters(
            **{each.name: given.pop(each.name, None) for each in fields(services.Filters)}
        )
        return self.show(services.create_training_set(study, request.user, filters=filters, **given), 201)

    @extend_schema(request=Filtered, responses=Availability)
    @action(["post"], detail=False)
    def available(self, request: Request) -> Response:
        """How many subjects each class has under these filters. It changes nothing."""
        found = services.candidates(
            study_in_body(request, Action.ANALYSE), services.Filters(**Filtered.read(request))
        )
        return Response({"available": found.available, "notes": found.selection.notes})

    @file_response()
    @action(detail=True)
    def members(self, request: Request, pk: int) -> HttpResponse:
        """The members, as CSV."""
        training_set = self.get_object()
        return download(
            services.members_csv(training_set, request.user), training_set.name, "csv", "text/csv"
        )
