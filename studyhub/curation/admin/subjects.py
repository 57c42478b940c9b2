from functools import partial
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Count, OuterRef, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils.html import format_html

from studyhub.curation.admin.filters import SexFilter
from studyhub.curation.forms import MergeForm, WithdrawForm
from studyhub.curation.subjects import merge_subjects, update_subject
from studyhub.curation.withdrawal import withdraw_all
from studyhub.recordings.models import Recording, Subject
from studyhub.studies.access import Action
from studyhub.studies.admin_base import ScopedAdmin, StudyListFilter
from studyhub.studies.models import Study


@admin.register(Subject)
class SubjectAdmin(ScopedAdmin):
    change_action = Action.CURATE
    actions = ["merge", "withdraw"]
    list_display = ["pseudonym", "sex", "age", "their_recordings", "merged_into", "withdrawn", "study"]
    list_select_related = ["study", "merged_into"]
    list_filter = [StudyListFilter, SexFilter]
    search_fields = ["pseudonym"]
    fields = ["pseudonym", "sex", "age", "their_recordings", "merged_into", "withdrawn"]
    readonly_fields = ["pseudonym", "their_recordings", "merged_into", "withdrawn"]

    def get_queryset(self, request: HttpRequest) -> Any:
        counted = (
            Recording.objects.filter(subject=OuterRef("pk"))
            .order_by()
            .values("subject")
            .annotate(n=Count("pk"))
        )
        return (
            super().get_queryset(request).annotate(recording_count=Coalesce(Subquery(counted.values("n")), 0))
        )

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        closed = obj and (obj.withdrawn or obj.merged_into_id)
        return not closed and super().has_change_permission(request, obj)

    @admin.display(description="Recordings", ordering="recording_count")
    def their_recordings(self, row: Any) -> str:
        url, count = reverse("admin:recordings_recording_changelist"), row.recording_count
        link = '<a href="{}?study={}&amp;subject={}">{} recording{}</a>'
        return format_html(link, url, row.study_id, row.pk, count, pluralize(count))

    def view_on_site(self, obj: Subject) -> str:
        return f"{reverse('recordings:list', args=[obj.study.slug])}?subject={obj.pk}"

    def render_change_form(
        self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        row = context["original"]
        context["may_withdraw"] = not row.withdrawn and Action.MANAGE in row.study.allowed_actions(
            request.user
        )
        return super().render_change_form(request, context, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: Subject, form: Any, change: bool) -> None:
        update_subject(obj, request.user, **form.cleaned_data)

    @admin.action(description="Merge into one subject…")
    def merge(self, request: HttpRequest, rows: Any) -> HttpResponse | None:
        def act(given: dict[str, Any]) -> str:
            merge_subjects(given["kept"], request.user, rows)
            return f"Merged into {given['kept']}."

        notes = [
            "Merge subjects only if they are the same person. All their recordings move to the pseudonym "
            "that you keep, and so will any that are imported later. A merge cannot be undone."
        ]
        return self.ask(request, rows, "Merge", partial(MergeForm, rows), act, notes=notes)

    @admin.action(description="Withdraw and erase…", permissions=["manage"])
    def withdraw(self, request: HttpRequest, rows: Any) -> HttpResponse | None:
        if rows.exclude(study__in=Study.objects.visible_to(request.user, Action.MANAGE)).exists():
            raise PermissionDenied("Only an owner of a study can withdraw its subjects.")

        def act(given: dict[str, Any]) -> str:
            remaining = list(rows.filter(withdrawn=None))
            for study in Study.objects.filter(pk__in={each.study_id for each in remaining}).order_by("pk"):
                withdraw_all(study, request.user, [each for each in remaining if each.study_id == study.pk])
            return "Withdrawn. The files and signals are erased, and results that used them are marked."

        notes = [
            "Their original files, signals, average beats, codes, sex and age are erased, and importing them "
            "again is refused. Results that used them keep their overall figures and are marked, but no "
            "longer list them.",
            "The study's uploads that have not been read yet are erased too. Backups are not changed.",
        ]
        twins = Recording.objects.filter(twin__subject__in=rows).exclude(subject__in=rows)
        notes += [
            f"The same signal stays in the study as {twin} of subject {twin.subject}. If that is the same "
            "person, merge the two first."
            for twin in twins.select_related("subject")[:10]
        ]
        return self.ask(request, rows, "Withdraw", WithdrawForm, act, notes=notes, dangerous=True)
