from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studyhub.common.api import Body, InStudy, text_field
from studyhub.studies import services
from studyhub.studies.access import Action, Role
from studyhub.studies.api_base import Collection, OfStudy, StudyFilter, study_in_body
from studyhub.studies.links import link_warning, shared_link
from studyhub.studies.models import AuditEvent, Invitation, Membership, Study


class StudySerializer(serializers.ModelSerializer):
    class Meta:
        model = Study
        fields = ["id", "slug", "name", "description", "created"]


class NewStudy(Body):
    name = serializers.CharField(max_length=200)
    slug = serializers.SlugField(max_length=50, required=False, help_text="Made from the name if absent.")
    description = text_field(10_000)


class StudyChange(Body):
    name = text_field(200)
    description = text_field(10_000)


class Studies(Collection):
    """The studies that you belong to. Whoever creates one becomes its owner."""

    queryset = Study.objects.all()
    serializer_class = StudySerializer
    filterset_class = None
    lookup_field = "slug"
    lookup_value_converter = "slug"

    @extend_schema(request=NewStudy, responses={201: StudySerializer})
    def create(self, request: Request) -> Response:
        return self.show(services.create_study(request.user, **NewStudy.read(request)), 201)

    @extend_schema(request=StudyChange)
    def partial_update(self, request: Request, slug: str) -> Response:
        study = self.row_for(Action.MANAGE)
        current = {"name": study.name, "description": study.description}
        services.update_study(study, request.user, **current | StudyChange.read(request))
        return self.show(study)


class MemberSerializer(OfStudy):
    user = serializers.CharField(source="user.username")

    class Meta:
        model = Membership
        fields = ["id", "study", "user", "role"]


class RoleChange(Body):
    role = serializers.ChoiceField(Role.choices)


class Members(Collection):
    """Who has which role."""

    queryset = Membership.objects.select_related("study", "user").order_by("pk")
    serializer_class = MemberSerializer

    @extend_schema(request=RoleChange)
    def update(self, request: Request, pk: int) -> Response:
        membership = self.row_for(Action.MANAGE)
        services.change_role(membership, request.user, **RoleChange.read(request))
        return self.show(membership)

    def destroy(self, request: Request, pk: int) -> Response:
        """Remove a member. Anyone may remove themselves."""
        leaving = self.get_object().user == request.user
        services.remove_member(self.row_for(Action.VIEW if leaving else Action.MANAGE), request.user)
        return Response(status=204)


class InvitationSerializer(OfStudy):
    link = serializers.URLField(required=False, help_text="Given only when the invitation is made.")
    warning = serializers.CharField(
        required=False, help_text="Why others cannot open the link, if they cannot."
    )

    class Meta:
        model = Invitation
        fields = ["id", "study", "role", "note", "expires", "link", "warning"]


class NewInvitation(InStudy, RoleChange):
    days = serializers.IntegerField(min_value=1, max_value=services.MAX_INVITATION_DAYS, required=False)
    note = text_field(100)


class Invitations(Collection):
    """Links that let one person join. For owners."""

    queryset = Invitation.objects.select_related("study")
    serializer_class = InvitationSerializer
    seen_with = Action.MANAGE

    @extend_schema(request=NewInvitation, responses={201: InvitationSerializer})
    def create(self, request: Request) -> Response:
        study = study_in_body(request, Action.MANAGE)
        invitation, path = services.invite(study, request.user, **NewInvitation.read(request))
        shown: dict[str, Any] = self.get_serializer(invitation).data
        link = shared_link(request, path)
        return Response(shown | {"link": link, "warning": link_warning(link)}, status=201)

    def destroy(self, request: Request, pk: int) -> Response:
        services.revoke_invitation(self.get_object(), request.user)
        return Response(status=204)


class AuditEventSerializer(OfStudy):
    class Meta:
        model = AuditEvent
        fields = ["id", "study", "at", "actor", "verb", "target", "target_type", "target_id", "detail"]


class AuditFilter(StudyFilter):
    class Meta:
        model = AuditEvent
        fields = ["actor", "verb", "target_type"]


class AuditEvents(Collection):
    """Who did what and when, newest first."""

    queryset = AuditEvent.objects.select_related("study")
    serializer_class = AuditEventSerializer
    filterset_class = AuditFilter
