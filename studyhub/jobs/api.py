from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from studyhub.jobs import services
from studyhub.jobs.models import Job, LogLine
from studyhub.jobs.task import task_of
from studyhub.studies.api_base import Collection, OfStudy, StudyFilter


class JobSerializer(OfStudy):
    active = serializers.BooleanField(help_text="Poll until this is false.")

    class Meta:
        model = Job
        fields = ["id", "study", "kind", "title", "state", "active", "progress", "message", "error"]
        fields += ["created", "started", "ended"]


class LogLineSerializer(serializers.ModelSerializer):
    class Meta:
        model = LogLine
        fields = ["at", "text"]


class JobFilter(StudyFilter):
    class Meta:
        model = Job
        fields = ["kind", "state"]


class Jobs(Collection):
    """Imports, experiments and recomputations, as they run in the background."""

    queryset = Job.objects.select_related("study")
    serializer_class = JobSerializer
    filterset_class = JobFilter

    @extend_schema(responses=LogLineSerializer(many=True), filters=False)
    @action(detail=True)
    def log(self, request: Request, pk: int) -> Response:
        """The job's log, oldest line first."""
        lines = self.paginate_queryset(self.get_object().lines.all())
        return self.get_paginated_response(LogLineSerializer(lines, many=True).data)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def cancel(self, request: Request, pk: int) -> Response:
        """Stop a job that has not ended."""
        job = self.row_for(task_of(self.get_object().kind).action)
        services.cancel(job, request.user)
        return self.show(job)
