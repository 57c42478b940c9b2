"""Deleting a mistaken recording or import, and asking first what that would affect."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from studyhub.curation import deleting
from studyhub.curation.api.recordings import Recordings
from studyhub.imports.api import Imports
from studyhub.studies.access import Action


class AffectedResultSerializer(serializers.Serializer):
    kind = serializers.CharField()
    id = serializers.IntegerField()
    name = serializers.CharField()
    recordings = serializers.IntegerField(help_text="How many of the recordings it used.")


class DeletionSerializer(serializers.Serializer):
    recordings = serializers.IntegerField()
    subjects = serializers.IntegerField(help_text="Those who would have no recording left.")
    results = AffectedResultSerializer(many=True)


class DeletableRecordings(Recordings):
    __doc__ = Recordings.__doc__

    @extend_schema(responses=DeletionSerializer)
    @action(detail=True)
    def deletion(self, request: Request, pk: int) -> Response:
        """What deleting the recording would remove and affect. It changes nothing. For owners."""
        study = self.row_for(Action.MANAGE).study
        return Response(DeletionSerializer(deleting.consequences(study, study.recordings.filter(pk=pk))).data)

    def destroy(self, request: Request, pk: int) -> Response:
        """Delete a recording that was imported by mistake. For owners."""
        study = self.row_for(Action.MANAGE).study
        deleting.delete_recordings(study, request.user, study.recordings.filter(pk=pk))
        return Response(status=204)


class DeletableImports(Imports):
    __doc__ = Imports.__doc__

    @extend_schema(responses=DeletionSerializer)
    @action(detail=True)
    def deletion(self, request: Request, pk: int) -> Response:
        """What deleting the import would remove and affect. It changes nothing. For owners."""
        batch = self.row_for(Action.MANAGE)
        return Response(
            DeletionSerializer(deleting.consequences(batch.study, deleting.recordings_of(batch))).data
        )

    def destroy(self, request: Request, pk: int) -> Response:
        """Delete a mistaken import with the recordings that it added. For owners."""
        deleting.delete_import(self.row_for(Action.MANAGE), request.user)
        return Response(status=204)
