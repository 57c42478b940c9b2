"""How an API route gets its rows: through the same filter as the pages."""

from collections.abc import Mapping
from typing import Any

import django_filters
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet, Subquery
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, viewsets
from rest_framework.response import Response

from studyhub.studies.access import Action
from studyhub.studies.models import Study


class StudyFilter(django_filters.FilterSet):
    study = django_filters.CharFilter(method="in_study", help_text="The study's short name.")

    def in_study(self, rows: QuerySet[Any], name: str, slug: str) -> QuerySet[Any]:
        # A join on the slug would keep the database from reading the rows in order from the study's index.
        return rows.filter(study=Subquery(Study.objects.filter(slug=slug).order_by().values("pk")[:1]))


class OfStudy(serializers.ModelSerializer):
    study = serializers.SlugField(source="study.slug", read_only=True)


def allow(study: Study, user: Any, action: Action) -> Study:
    if action not in study.allowed_actions(user):
        raise PermissionDenied(f"Your role in {study} does not allow this.")
    return study


def study_in_body(request: Any, action: Action) -> Study:
    """The study that a request's body names. Outsiders get 404, and members without the role 403."""
    slug = request.data.get("study", "") if isinstance(request.data, Mapping) else ""
    try:
        slug = serializers.SlugField().run_validation(slug)
    except serializers.ValidationError:
        raise serializers.ValidationError({"study": "Give the study's short name."}) from None
    return allow(get_object_or_404(Study.objects.visible_to(request.user), slug=slug), request.user, action)


def file_response(*parameters: OpenApiParameter, **more: Any) -> Any:
    return extend_schema(parameters=list(parameters), responses={(200, "*/*"): OpenApiTypes.BINARY}, **more)


class Collection(viewsets.ReadOnlyModelViewSet):
    lookup_value_converter = "int"
    filterset_class: Any = StudyFilter
    #: What a member must be allowed in order to see these rows at all.
    seen_with = Action.VIEW

    def get_queryset(self) -> QuerySet[Any]:
        rows: Any = super().get_queryset()
        visible: QuerySet[Any] = rows.visible_to(self.request.user, self.seen_with)
        return visible

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return super().filter_queryset(queryset) if self.action == "list" else queryset

    def row_for(self, action: Action) -> Any:
        row = self.get_object()
        allow(row if isinstance(row, Study) else row.study, self.request.user, action)
        return row

    def show(self, row: Any, status: int = 200) -> Response:
        """Answer with the row, read again from the database because a service has changed it."""
        return Response(self.get_serializer(self.get_queryset().get(pk=row.pk)).data, status=status)
