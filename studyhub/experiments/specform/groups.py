"""Settings that take several fields: the methods with their options, and subjects per class."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_origin

from django import forms

from studyhub.common.schema_fields import bare, field_for
from transforms.methods import METHODS, Method

_SPARE_ROWS = 2


class ClassNumbers:
    """A number for each class. Empty ones are left out."""

    def __init__(
        self,
        form: forms.Form,
        prefix: str,
        title: str,
        classes: Sequence[str],
        initial: Mapping[str, Any],
        whole: bool,
    ) -> None:
        self.form, self.title = form, title
        self.names = {f"{prefix}-{at}": name for at, name in enumerate(classes)}
        for key, name in self.names.items():
            kind = forms.IntegerField if whole else forms.FloatField
            form.fields[key] = kind(label=name, required=False, min_value=0, initial=initial.get(name))
            form.fields[key].widget.attrs["aria-label"] = f"{title}: {name}"

    def fields(self) -> list[forms.BoundField]:
        return [self.form[key] for key in self.names]

    def value(self) -> dict[str, Any]:
        return {name: number for key, name in self.names.items() if (number := self.form.cleaned_data[key])}


class Compositions:
    """The table of training sets and the test set, by class."""

    def __init__(self, form: forms.Form, available: Mapping[str, int], settings: Mapping[str, Any]) -> None:
        self.form, self.available = form, available
        self.rows = {}
        for at, (name, counts) in enumerate([*settings["training"].items(), *[("", {})] * _SPARE_ROWS]):
            title = f"Training set {at + 1}"
            widget = forms.TextInput(attrs={"aria-label": f"{title}: name", "placeholder": "Add another"})
            form.fields[f"training-{at}"] = forms.CharField(required=False, initial=name, widget=widget)
            self.rows[f"training-{at}"] = ClassNumbers(
                form, f"training-{at}", title, list(available), counts, True
            )
        self.test = ClassNumbers(form, "test", "Test set", list(available), settings["test"], True)

    def lines(self) -> list[tuple[forms.BoundField, ClassNumbers]]:
        return [(self.form[key], row) for key, row in self.rows.items()]

    def values(self) -> dict[str, Any]:
        training: dict[str, Any] = {}
        for key, row in self.rows.items():
            if counts := row.value():
                name = self.form.cleaned_data[key] or ", ".join(f"{n} {label}" for label, n in counts.items())
                if name in training:
                    raise forms.ValidationError(f"Two training sets are called {name}.")
                training[name] = counts
        return {"training": training, "test": self.test.value()}


@dataclass
class MethodSlot:
    form: forms.Form
    key: str
    method: type[Method]
    options: list[str]
    by_class: dict[str, ClassNumbers]

    def tick(self) -> forms.BoundField:
        return self.form[self.key]

    def about(self) -> str:
        """The first paragraph of the method's docstring."""
        return (self.method.__doc__ or "").partition("\n\n")[0]

    def fields(self) -> list[forms.BoundField]:
        return [self.form[f"{self.key}-{option}"] for option in self.options]

    def has_errors(self) -> bool:
        return any(key.startswith(f"{self.key}-") for key in self.form.errors)

    def choice(self) -> dict[str, Any]:
        given = {option: self.form.cleaned_data[f"{self.key}-{option}"] for option in self.options}
        given |= {option: numbers.value() for option, numbers in self.by_class.items()}
        return {"name": self.method.name} | {key: value for key, value in given.items() if value is not None}


def method_slots(form: forms.Form, chosen: Sequence[Method], classes: Sequence[str]) -> list[MethodSlot]:
    """The spec's methods, ticked and in order, then each of the others."""
    others = [kind() for name, kind in METHODS.items() if name not in {method.name for method in chosen}]
    slots = []
    for at, method in enumerate([*chosen, *others]):
        slot = MethodSlot(form, f"method-{at}", type(method), [], {})
        label = f"{method.title}: {method.label}" if method.label else method.title
        form.fields[slot.key] = forms.BooleanField(label=label, required=False, initial=at < len(chosen))
        values = method.model_dump(mode="json")
        for option, info in sorted(type(method).model_fields.items(), key=lambda item: item[0] == "label"):
            key = f"{slot.key}-{option}"
            if get_origin(bare(info.annotation)) is dict:
                slot.by_class[option] = ClassNumbers(
                    form, key, info.title or option, classes, values[option], False
                )
            else:
                slot.options.append(option)
                form.fields[key] = field_for(option, info, values[option])
        slots.append(slot)
    return slots
