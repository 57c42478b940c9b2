"""A form field for a pydantic field, by its type. Limits are left to the model, which checks them."""

import tomllib
from collections.abc import Iterable, Sequence
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import tomli_w
from django import forms
from pydantic.fields import FieldInfo

_PLAIN: dict[Any, type[forms.Field]] = {
    bool: forms.BooleanField,
    int: forms.IntegerField,
    float: forms.FloatField,
    str: forms.CharField,
}


class OneOf(forms.ChoiceField):
    """A choice field that returns the chosen value in its own type, and not as text."""

    def __init__(self, options: Iterable[tuple[Any, str]], **settings: Any) -> None:
        options = list(options)
        self._values = {"" if value is None else str(value): value for value, _ in options}
        super().__init__(
            choices=[("" if value is None else str(value), title) for value, title in options], **settings
        )

    def clean(self, value: Any) -> Any:
        return self._values.get(super().clean(value))


class SomeOf(forms.MultipleChoiceField):
    """A multiple-choice field that keeps the order of its initial values, as the first may be a reference."""

    widget = forms.CheckboxSelectMultiple

    def __init__(self, options: Iterable[tuple[Any, str]], initial: Sequence[Any], **settings: Any) -> None:
        titles = {str(value): title for value, title in options}
        for value in initial:
            titles.setdefault(str(value), _title(value))
        self._values = {str(value): value for value in initial}
        self._first = list(self._values)
        super().__init__(choices=list(titles.items()), initial=self._first, **settings)

    def clean(self, value: Any) -> list[Any]:
        chosen = super().clean(value)
        ordered = (
            chosen if len(chosen) != len(self._first) or set(chosen) != set(self._first) else self._first
        )
        return [self._values.get(text, text) for text in ordered]


class CommaList(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        return ", ".join(f"{item:g}" if isinstance(item, float) else str(item) for item in value)

    def clean(self, value: Any) -> list[str]:
        return [item.strip() for item in super().clean(value).split(",") if item.strip()]


class TomlValue(forms.CharField):
    """A field in which the value is written as TOML, for a type that has no simpler field."""

    widget = forms.Textarea(attrs={"rows": 3})

    def __init__(self, key: str, initial: Any, **settings: Any) -> None:
        self._key = key
        super().__init__(initial=tomli_w.dumps({key: initial}) if initial else "", **settings)

    def clean(self, value: Any) -> Any:
        try:
            return tomllib.loads(super().clean(value)).get(self._key)
        except (ValueError, RecursionError) as error:
            raise forms.ValidationError(f"Not valid TOML: {error}") from None


def described(key: str, info: FieldInfo) -> dict[str, Any]:
    return {"label": info.title or key, "help_text": info.description or "", "required": False}


def bare(annotation: Any) -> Any:
    """The type without its constraints, and without None."""
    if get_origin(annotation) is Annotated:
        return bare(get_args(annotation)[0])
    others = [each for each in get_args(annotation) if each is not type(None)]
    return (
        bare(others[0]) if get_origin(annotation) in (Union, UnionType) and len(others) == 1 else annotation
    )


def field_for(key: str, info: FieldInfo, value: Any) -> forms.Field:
    kind, settings = bare(info.annotation), described(key, info)
    if kind in _PLAIN:
        return _PLAIN[kind](initial=value, **settings)
    if get_origin(kind) is Literal:
        blank = [(None, "Not set")] if type(None) in get_args(info.annotation) else []
        return OneOf(blank + [(each, _title(each)) for each in get_args(kind)], initial=value, **settings)
    item = bare(get_args(kind)[0]) if get_origin(kind) is list else None
    if get_origin(item) is Literal:
        return SomeOf([(each, _title(each)) for each in get_args(item)], value, **settings)
    return CommaList(initial=value, **settings) if item in _PLAIN else TomlValue(key, value, **settings)


def _title(value: Any) -> str:
    if isinstance(value, dict):
        return str(value.get("name") or "-".join(value.get("basis", ())))
    return str(value).replace("_", " ")
