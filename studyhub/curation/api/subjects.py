from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from studyhub.common.api import Body, id_field
from studyhub.common.errors import Refused
from studyhub.curation import subjects, withdrawal
from studyhub.recordings.models import Subject
from studyhub.studies.access import Action
from studyhub.studies.api_base import Collection, OfStudy, StudyFilter


class SubjectSerializer(OfStudy):
    class Meta:
        model = Subject
        fields = ["id", "study", "pseudonym", "sex", "age", "withdrawn", "merged_into"]


class SubjectChange(Body):
    sex = serializers.ChoiceField(Subject.Sex.choices, required=False, allow_blank=True)
    age = serializers.FloatField(required=False, allow_null=True, min_value=0, max_value=120)


class Merge(Body):
    others = serializers.ListField(child=id_field(), allow_empty=False, max_length=100)


class SubjectFilter(StudyFilter):
    class Meta:
        model = Subject
        fields = ["pseudonym", "sex"]


class Subjects(Collection):
    """The people behind the recordings, by pseudonym."""

    queryset = Subject.objects.select_related("study").order_by("pseudonym", "pk")
    serializer_class = SubjectSerializer
    filterset_class = SubjectFilter

    @extend_schema(request=SubjectChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        subject = self.row_for(Action.CURATE)
        current = {"sex": subject.sex, "age": subject.age}
        subjects.update_subject(subject, request.user, **current | SubjectChange.read(request))
        return self.show(subject)

    @extend_schema(request=Merge)
    @action(["post"], detail=True)
    def merge(self, request: Request, pk: int) -> Response:
        """Move the other subjects' recordings to this one."""
        kept, ids = self.row_for(Action.CURATE), set(Merge.read(request)["others"])
        others = list(kept.study.subjects.filter(pk__in=ids))
        if len(others) < len(ids):
            raise Refused("others: not all of them are subjects of this study.")
        subjects.merge_subjects(kept, request.user, others)
        return self.show(kept)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def withdraw(self, request: Request, pk: int) -> Response:
        """Erase the subject's files and signals for good. For owners."""
        subject = self.row_for(Action.MANAGE)
        withdrawal.withdraw(subject, request.user)
        return self.show(subject)
