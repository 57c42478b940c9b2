from typing import Any

import django_filters
from django.db.models import Prefetch, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from studyhub.cohorts.api_base import FROZEN_FIELDS, FrozenSerializer
from studyhub.common.api import Body, InStudy, text_field
from studyhub.common.errors import Refused
from studyhub.common.pages import download, number_in
from studyhub.common.text import storable
from studyhub.curation.api.definitions import LayoutSerializer
from studyhub.experiments import comparing, exports, organising, services
from studyhub.experiments.dashboard.traces import Tracer
from studyhub.experiments.inputs import current_cohort
from studyhub.experiments.models import MAX_NOTES, Experiment
from studyhub.experiments.offers import offers
from studyhub.jobs.api import JobSerializer
from studyhub.matrices.models import Matrix
from studyhub.studies.access import Action
from studyhub.studies.api_base import Collection, StudyFilter, file_response, study_in_body
from studyhub.studies.models import Study
from transforms.protocols.registry import MAX_SPEC_BYTES, parse_spec, read_spec
from transforms.protocols.templates import get_template, list_templates
from transforms.reporting.table_files import TABLE_FORMATS


class ExperimentSerializer(FrozenSerializer):
    job = JobSerializer()
    spec = serializers.SerializerMethodField()
    headline = serializers.CharField(
        source="answer", read_only=True, help_text="The verdict. Empty until the job is done."
    )
    score_uv = serializers.FloatField(
        read_only=True,
        allow_null=True,
        help_text="The mean RMSE of the verdict's leader, or of the first fit.",
    )
    score_of = serializers.CharField(
        read_only=True, help_text="The fit and the segment that `score_uv` is for."
    )

    class Meta:
        model = Experiment
        fields = ["id", "study", "name", "protocol", "headline", "job", "spec", "training_set", "matrices"]
        fields += ["notes", "archived", "score_uv", "score_of", "original", "older_rule", *FROZEN_FIELDS]

    def get_spec(self, experiment: Experiment) -> dict[str, Any]:
        return experiment.spec.model_dump(mode="json")


class NewExperiment(InStudy):
    """Give one of spec, toml and template."""

    spec = serializers.JSONField(required=False, help_text="The keys of a spec file.")
    toml = text_field(MAX_SPEC_BYTES, help_text="A spec file's text.")
    template = text_field(100, help_text="A template's name. It is sized to the study.")


class ExperimentChange(Body):
    name = serializers.CharField(max_length=200, required=False)
    notes = text_field(MAX_NOTES)
    archived = serializers.BooleanField(required=False)

    @classmethod
    def read(cls, request: Any) -> dict[str, Any]:
        # In a form's body, a missing `archived` would count as false.
        return {key: value for key, value in super().read(request).items() if key in request.data}


class Verdict(serializers.Serializer):
    text = serializers.CharField()
    best = serializers.ListField(
        child=serializers.CharField(), help_text="The leader, and those that the data cannot tell from it."
    )


class Results(serializers.Serializer):
    id = serializers.IntegerField()
    simulated = serializers.BooleanField()
    rows = serializers.ListField(
        child=serializers.DictField(),
        help_text="training, test, method, lead_set, segment, lead, metric, value",
    )
    verdict = Verdict()
    passed = serializers.BooleanField(allow_null=True, help_text="Null without acceptance limits.")
    limits = serializers.ListField(
        child=serializers.DictField(), help_text="Each limit as stated, with its status and its checks."
    )


class LeadSystem(Body):
    name = serializers.CharField(max_length=200)


class ExperimentFilter(StudyFilter):
    search = django_filters.CharFilter(
        method="having",
        max_length=organising.MAX_SEARCH,
        help_text="Words that must all be in the name, notes, verdict or protocol.",
    )
    ordering = django_filters.ChoiceFilter(
        choices=[(each, each) for each in organising.ORDERINGS],
        method="in_order",
        help_text="A minus reverses the order. By default the newest comes first.",
    )

    class Meta:
        model = Experiment
        fields = ["name", "protocol", "simulated", "archived"]

    def having(self, rows: QuerySet[Experiment], _: str, text: str) -> QuerySet[Experiment]:
        return organising.search(rows, text)

    def in_order(self, rows: QuerySet[Experiment], _: str, ordering: str) -> QuerySet[Experiment]:
        return organising.in_order(rows, ordering)


class Experiments(Collection):
    """Start one, poll until its job is not active, then fetch its results. Cancel it through its job."""

    queryset = (
        Experiment.objects.select_related("study", "job__study")
        .defer("used")
        .prefetch_related(Prefetch("matrices", Matrix.objects.only("pk").order_by("pk")))
    )
    serializer_class = ExperimentSerializer
    filterset_class = ExperimentFilter

    @extend_schema(request=NewExperiment, responses={202: ExperimentSerializer})
    def create(self, request: Request) -> Response:
        study, given = study_in_body(request, Action.ANALYSE), NewExperiment.read(request)
        if len(given) != 1:
            raise Refused("Give one of spec, toml and template.")
        if "template" in given:
            spec = get_template(given["template"]).spec_for(current_cohort(study))
        else:
            spec = read_spec(given["toml"].encode(), "toml") if "toml" in given else parse_spec(given["spec"])
        return self.show(services.start(study, request.user, spec), 202)

    @extend_schema(request=ExperimentChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        """Rename it, replace its notes, or archive or restore it. Its results do not change."""
        experiment = self.row_for(Action.ANALYSE)
        organising.update(experiment, request.user, **ExperimentChange.read(request))
        return self.show(experiment)

    @extend_schema(responses=Results)
    @action(detail=True)
    def results(self, request: Request, pk: int) -> Response:
        """As `studyhub experiment --json` prints them."""
        return Response(exports.results_of(self.get_object()))

    @extend_schema(responses=dict)
    @action(detail=True)
    def dashboard(self, request: Request, pk: int) -> Response:
        """The dashboard's answer, notes, tables and chart data."""
        experiment = self.get_object()
        return Response(
            exports.report_of(experiment).model_dump(mode="json") | {"simulated": experiment.simulated}
        )

    @file_response(OpenApiParameter("file", enum=list(exports.FILES), default="results"))
    @action(detail=True)
    def export(self, request: Request, pk: int) -> HttpResponse:
        """The HTML report, the results or per-subject scores as CSV, or the spec."""
        return download(*exports.export(self.get_object(), request.user, request.GET.get("file", "results")))

    @file_response(
        OpenApiParameter("section", int, description="With `block`: positions in the dashboard's data."),
        OpenApiParameter("block", int),
        OpenApiParameter("as", enum=list(TABLE_FORMATS), default="csv"),
    )
    @action(detail=True)
    def table(self, request: Request, pk: int) -> HttpResponse:
        """A table of the dashboard as numeric CSV or LaTeX. Without `block`, the subjects, worst first."""
        experiment, query = self.get_object(), request.GET
        if "block" in query:
            table = exports.table_at(experiment, number_in(query, "section"), number_in(query, "block"))
        else:
            listing = exports.listing_of(experiment, Tracer(experiment).scores, query)
            table = listing.table(listing[:])
        return download(*exports.table_file(experiment, request.user, table, query.get("as", "csv")))

    @extend_schema(
        parameters=[OpenApiParameter("with", int, required=True), OpenApiParameter("metric")], responses=dict
    )
    @action(detail=True)
    def compare(self, request: Request, pk: int) -> Response:
        """A verdict against another experiment, on the subjects that both scored and neither was fitted on.

        Each of `rows` has keys, both values and their difference. If `paired` is false, the two values of
        that metric are from different subjects, and their difference supports no conclusion.
        """
        first = self.get_object()
        if "with" not in request.GET:
            raise Refused("with: give the other experiment's id.")
        second = get_object_or_404(first.study.experiments, pk=number_in(request.GET, "with"))
        return Response(comparing.Compared(first, second, request.GET.get("metric", "")).as_json())

    @extend_schema(request=None, responses={202: ExperimentSerializer})
    @action(["post"], detail=True, url_path="run-again")
    def run_again(self, request: Request, pk: int) -> Response:
        """Reproduce it from its frozen inputs."""
        return self.show(services.run_again(self.row_for(Action.ANALYSE), request.user), 202)

    @extend_schema(request=LeadSystem, responses={201: LayoutSerializer})
    @action(["post"], detail=True, url_path="save-layout")
    def save_layout(self, request: Request, pk: int) -> Response:
        """Keep a lead system that it found as one of the study's layouts."""
        layout = services.save_lead_system(
            self.row_for(Action.ANALYSE), request.user, **LeadSystem.read(request)
        )
        return Response(LayoutSerializer(layout).data, status=201)


class TemplateSerializer(serializers.Serializer):
    name = serializers.CharField()
    title = serializers.CharField()
    paper = serializers.CharField()
    needs = serializers.CharField()
    toml = serializers.CharField(source="text")
    lacks = serializers.CharField(required=False, help_text="With `study`: what it lacks; empty if nothing.")


class Templates(viewsets.ViewSet):
    """Ready-made experiments."""

    @extend_schema(parameters=[OpenApiParameter("study")], responses=TemplateSerializer(many=True))
    def list(self, request: Request) -> Response:
        if not (slug := storable(request.GET.get("study", ""))):
            return Response(TemplateSerializer(list_templates(), many=True).data)
        study = get_object_or_404(Study.objects.visible_to(request.user), slug=slug)
        return Response(
            [TemplateSerializer(each.template).data | {"lacks": each.lacks} for each in offers(study)]
        )
