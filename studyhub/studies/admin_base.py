"""What every model's admin shares: it shows only the studies one curates, and writes through services."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from studyhub.common.pages import paginate
from studyhub.studies import audit
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.refusals import refusal_shown
from transforms.errors import TransformsError


def curated_studies(request: HttpRequest) -> QuerySet[Study]:
    """The studies that the user curates, or the one of them that the list is filtered to."""
    studies = Study.objects.visible_to(request.user, Action.CURATE)
    chosen = request.GET.get(StudyListFilter.parameter_name, "")
    return studies.filter(pk=chosen) if chosen.isdecimal() and len(chosen) < 19 else studies


class ScopedFilter(admin.SimpleListFilter):
    """A filter that offers only values from the user's studies. Django's own would list every study's."""

    def options(self, studies: QuerySet[Study]) -> Iterable[tuple[Any, str]]:
        raise NotImplementedError

    def narrow(self, rows: Any, value: str) -> Any:
        raise NotImplementedError

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        self.studies = curated_studies(request)
        return [(str(value), label) for value, label in self.options(self.studies)]

    def has_output(self) -> bool:
        # Django ignores a filter without output, and would show everything for an unknown value.
        return bool(self.lookup_choices or self.value())

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        if not (value := self.value()):
            return queryset
        return self.narrow(queryset, value) if value in dict(self.lookup_choices) else queryset.none()


class StudyListFilter(ScopedFilter):
    title = parameter_name = "study"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [
            (str(study.pk), study.name) for study in Study.objects.visible_to(request.user, Action.CURATE)
        ]

    def narrow(self, rows: Any, value: str) -> Any:
        return rows.filter(**{getattr(rows.model, "STUDY_PATH", "study"): value})


class ScopedAdmin(admin.ModelAdmin[Any]):
    """Read-only unless ``change_action`` is set; then ``save_model`` must call a service."""

    change_action: Action | None = None
    #: Query parameters that are allowed besides those of the filters.
    extra_lookups: tuple[str, ...] = ()
    #: Large columns that neither the list nor the page shows.
    deferred: tuple[str, ...] = ()
    list_filter: ClassVar[Any] = [StudyListFilter]
    list_per_page = 50
    show_facets = admin.ShowFacets.NEVER
    show_full_result_count = False

    def get_queryset(self, request: HttpRequest) -> Any:
        rows: Any = super().get_queryset(request)
        return rows.visible_to(request.user, Action.CURATE).defer(*self.deferred)

    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> Any:
        if found := super().get_object(request, object_id):
            return found
        raise Http404

    def study_of(self, row: Any) -> Study:
        return row if isinstance(row, Study) else row.study

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # The site admits only curators, and the queryset holds only their studies.
        return request.user.is_active

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        if self.change_action is None:
            return False
        studies = Study.objects.visible_to(request.user, self.change_action)
        return (studies.filter(pk=self.study_of(obj).pk) if obj else studies).exists()

    def has_manage_permission(self, request: HttpRequest) -> bool:
        """Whether to offer the actions that only owners may take. Each must still check its rows' studies."""
        return Study.objects.visible_to(request.user, Action.MANAGE).exists()

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        """Allow only the filters' own lookups. With others, a key could be guessed letter by letter."""
        offered = [f"{f}__exact" if isinstance(f, str) else f.parameter_name for f in self.list_filter]
        return lookup in (*offered, *self.extra_lookups) and "\0" not in value

    def view_on_site(self, obj: Any) -> str:
        return (obj if hasattr(obj, "get_absolute_url") else self.study_of(obj)).get_absolute_url()

    def log_change(self, request: HttpRequest, obj: Any, message: Any) -> Any:
        """Do nothing, because the services write the study's audit log in place of the admin's own."""

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        studies = list(curated_studies(request)[:2])
        title = str(self.opts.verbose_name_plural).capitalize()
        context = {"title": title, "home": studies[0] if len(studies) == 1 else None}
        return super().changelist_view(request, context)

    def changeform_view(self, request: Any, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            return super().changeform_view(request, *args, **kwargs)
        except TransformsError as error:
            # All that was saved has been rolled back. Show the form as it was filled in, with the cause.
            request.refusal = str(error)
            return super().changeform_view(request, *args, **kwargs)

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, change, **kwargs)
        if not hasattr(request, "refusal"):
            return form

        def clean(self: forms.BaseForm) -> None:
            self.add_error(None, request.refusal)

        metaclass: Any = type(form)
        return metaclass(form.__name__, (form,), {"clean": clean})

    def render_change_form(
        self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        row = context["original"]
        context |= {"title": f"{str(self.opts.verbose_name).capitalize()} {row}", "subtitle": None}
        return super().render_change_form(request, context | {"home": self.study_of(row)}, *args, **kwargs)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        row = self.get_object(request, object_id)
        events = paginate(request, audit.history_of(self.study_of(row), row))
        return self.page(request, "admin/history.html", f"History of {row}", row, page=events)

    def page(
        self, request: HttpRequest, template: str, title: str, row: Any = None, **context: Any
    ) -> HttpResponse:
        frame = {"title": title, "opts": self.opts, "original": row, "home": row and self.study_of(row)}
        return TemplateResponse(request, template, self.admin_site.each_context(request) | frame | context)

    def ask(
        self,
        request: HttpRequest,
        rows: Any,
        title: str,
        make_form: Callable[[Any], forms.Form],
        act: Callable[[dict[str, Any]], str],
        **context: Any,
    ) -> HttpResponse | None:
        """Run an action that needs input: show a form, pass its data to ``act``, and show the outcome."""
        form = make_form(request.POST if "confirmed" in request.POST else None)
        if form.is_valid():
            with refusal_shown(form):
                with transaction.atomic():
                    outcome = act(form.cleaned_data)
                messages.success(request, outcome)
                return None
        names = ("action", "select_across", ACTION_CHECKBOX_NAME)
        selection = [(name, value) for name in names for value in request.POST.getlist(name)]
        chosen = {"rows": rows[:12], "count": rows.count(), "selection": selection}
        return self.page(request, "admin/ask.html", title, form=form, **chosen, **context)
