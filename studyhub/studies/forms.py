from typing import Any

from django import forms
from django.contrib.auth import forms as auth_forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from studyhub.studies.access import Role
from studyhub.studies.models import AuditEvent, Study
from studyhub.studies.throttle import password_attempt

_PASSWORD_HELP = "Use at least 10 characters. Common passwords, and ones like your user name, are refused."


class SignInForm(auth_forms.AuthenticationForm):
    error_messages = auth_forms.AuthenticationForm.error_messages | {
        "invalid_login": "That user name and password do not match. Both are case-sensitive."
    }

    def clean(self) -> dict[str, Any]:
        if self.errors:
            # No password was checked, so this must not count as a success that clears the failures.
            return self.cleaned_data
        assert self.request
        with password_attempt(self.request, self.cleaned_data["username"]):
            return super().clean()


class JoinForm(auth_forms.UserCreationForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields[
            "username"
        ].help_text = (
            "Your team will see this name. It may hold letters, digits and the signs @ . + - _ but no spaces."
        )
        self.fields["password1"].help_text = _PASSWORD_HELP
        self.fields["password2"].help_text = ""


class SetPasswordForm(auth_forms.SetPasswordForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["new_password1"].help_text = _PASSWORD_HELP
        self.fields["new_password2"].help_text = ""


class ChangePasswordForm(SetPasswordForm, auth_forms.PasswordChangeForm):
    def __init__(self, request: HttpRequest, data: Any) -> None:
        super().__init__(request.user, data)
        self.request = request

    def clean_old_password(self) -> str:
        with password_attempt(self.request, self.user.get_username()):
            return super().clean_old_password()


class TokenForm(forms.Form):
    name = forms.CharField(
        max_length=100,
        label="Name of a new token",
        help_text="A reminder of where you use it, such as “lab laptop”.",
    )


class StudyForm(forms.Form):
    name = forms.CharField(max_length=200, widget=forms.TextInput({"autofocus": True}))
    description = forms.CharField(required=False, max_length=5000, widget=forms.Textarea({"rows": 3}))
    slug = forms.SlugField(
        label="Short name",
        required=False,
        max_length=50,
        help_text="Names the study in web addresses and commands. Leave it empty to use the study's name.",
    )


class InvitationForm(forms.Form):
    note = forms.CharField(label="Who is it for? (optional)", max_length=100, required=False)
    role = forms.ChoiceField(choices=Role.choices, initial=Role.ANALYST)
    days = forms.TypedChoiceField(
        label="Valid for", choices=[(1, "1 day"), (7, "7 days"), (30, "30 days")], coerce=int, initial=7
    )


class AuditFilterForm(forms.Form):
    q = forms.CharField(label="Search", required=False, max_length=200)
    actor = forms.CharField(label="Who", required=False, widget=forms.Select)
    verb = forms.CharField(label="Action", required=False, widget=forms.Select)
    since = forms.DateField(label="From", required=False, widget=forms.DateInput({"type": "date"}))
    until = forms.DateField(label="To", required=False, widget=forms.DateInput({"type": "date"}))

    def __init__(self, study: Study, data: Any) -> None:
        super().__init__(data)
        self.study = study
        for name, everything in (("actor", "Anyone"), ("verb", "Anything")):
            values = study.events.order_by(name).values_list(name, flat=True).distinct()
            self.fields[name].widget.choices = [("", everything), *((value, value) for value in values)]

    def events(self) -> QuerySet[AuditEvent]:
        if not self.is_valid():
            return self.study.events.none()
        given = self.cleaned_data
        lookups = {"actor": "actor", "verb": "verb", "since": "at__date__gte", "until": "at__date__lte"}
        events = self.study.events.filter(
            **{lookup: given[name] for name, lookup in lookups.items() if given[name]}
        )
        if text := given["q"]:
            return events.filter(Q(target__icontains=text) | Q(detail__icontains=text))
        return events
