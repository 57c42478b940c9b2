from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path, reverse
from django.utils.html import format_html

from studyhub.common.templatetags.parts import simulated_badge
from studyhub.curation import services
from studyhub.curation.admin import filters
from studyhub.curation.admin.actions import ACTIONS
from studyhub.curation.corrections import CorrectionForm, try_out
from studyhub.curation.forms import RecordingForm
from studyhub.curation.waveforms import waveforms
from studyhub.recordings.analyses import average_marks, reanalyse
from studyhub.recordings.models import Recording
from studyhub.recordings.signals import Corrections
from studyhub.studies.access import Action
from studyhub.studies.admin_base import ScopedAdmin, StudyListFilter
from studyhub.studies.refusals import refusal_shown


@admin.register(Recording)
class RecordingAdmin(ScopedAdmin):
    change_action = Action.CURATE
    form = RecordingForm
    actions = ACTIONS
    list_display = [
        "name",
        "of_subject",
        "sex",
        "labelled",
        "standing",
        "status_reason",
        "visit",
        "pair",
        "study",
    ]
    list_select_related = ["subject", "study"]
    list_filter = [
        StudyListFilter,
        "status",
        filters.ClassFilter,
        filters.FlagFilter,
        filters.SexFilter,
        filters.SourceFilter,
        filters.CodeFilter,
    ]
    extra_lookups = ("subject",)
    search_fields = ["name", "subject__pseudonym", "diagnoses", "status_reason", "pair"]
    search_help_text = "Name, subject, code or reason"
    readonly_fields = ["standing", "subject", "pair", "source", "layout", "sampling", "corrected", "created"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        editable = RecordingForm.declared_fields if self.has_change_permission(request, obj) else ()
        return [*editable, *self.readonly_fields]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        erased = obj and obj.status == Recording.Status.WITHDRAWN
        return not erased and super().has_change_permission(request, obj)

    @admin.display(description="Subject", ordering="subject__pseudonym")
    def of_subject(self, row: Recording) -> str:
        url = reverse("admin:recordings_subject_change", args=[row.subject_id])
        return format_html('<a href="{}">{}</a>', url, row.subject)

    @admin.display(ordering="subject__sex")
    def sex(self, row: Recording) -> str:
        return row.subject.sex

    @admin.display(description="Codes", ordering="diagnoses")
    def labelled(self, row: Recording) -> str:
        return ", ".join(row.codes)

    @admin.display(description="Status", ordering="status")
    def standing(self, row: Recording) -> str:
        badges = row.status, row.get_status_display(), simulated_badge(row.simulated)
        return format_html('<span class="badge {}">{}</span> {}', *badges)

    def sampling(self, row: Recording) -> str:
        return f"{len(row.leads)} leads, {row.duration_s:g} s at {row.rate_hz:g} Hz"

    @admin.display(description="Corrections")
    def corrected(self, row: Recording) -> str:
        return Corrections.of(row.corrections).describe()

    def render_change_form(
        self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        return super().render_change_form(request, context | waveforms(context["original"]), *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: Recording, form: Any, change: bool) -> None:
        this, given, changed = (obj.study, request.user, [obj.pk]), form.cleaned_data, set(form.changed_data)
        if "diagnosis_codes" in changed:
            services.relabel(*this, add=given["diagnosis_codes"], replace=True)
        if "marked_as" in changed:
            services.mark_visit(*this, given["marked_as"])
        if given["decision"] == Recording.Status.EXCLUDED and changed & {"decision", "reason"}:
            services.exclude(*this, given["reason"])
        elif "decision" in changed:
            (services.accept if given["decision"] else services.reopen)(*this)

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.correct_view)
        return [
            path("<path:object_id>/correct/", view, name="recordings_recording_correct"),
            *super().get_urls(),
        ]

    def correct_view(self, request: HttpRequest, object_id: str) -> HttpResponse:
        """The page on which a curator corrects a recording's unit, leads and wave marks.

        It is not part of the admin's change page, which would hold the database's lock while the beats are
        recomputed.
        """
        row, proposed = self.get_object(request, object_id), None
        back = reverse("admin:recordings_recording_change", args=[row.pk])
        if "review" in request.GET:
            back = f"{reverse('curation:review', args=[row.study.slug])}?at={row.pk}"
        form = CorrectionForm(row, {"scale": 1} if "restore" in request.POST else request.POST or None)
        if form.is_valid():
            corrections = form.cleaned_data["corrections"]
            with refusal_shown(form):
                if "preview" in request.POST:
                    proposed = try_out(row, corrections)
                else:
                    if corrections != Corrections.of(row.corrections):
                        reanalyse(row, request.user, corrections)
                    status = row.get_status_display().lower()
                    messages.success(
                        request, f"Corrections of {row}: {corrections.describe()}. Status: {status}."
                    )
                    return redirect(back)
        if (analysis := proposed or row.analysis) and analysis.average_beat:
            for name, time_ms in average_marks(analysis)[0]:
                form.fields[name].widget.attrs["placeholder"] = (
                    "none" if time_ms is None else f"{time_ms:.0f}"
                )
        shown = waveforms(row, proposed, movable=True)
        context = {"form": form, "back": back, "previewing": bool(proposed), **shown}
        return self.page(request, "admin/correct.html", f"Correct {row}", row, **context)
