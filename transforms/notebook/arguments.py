"""From what a user passes in Python to the specs, methods and cohorts that the protocols take."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from transforms.cohorts.cohort import Cohort, Source
from transforms.errors import ReadError, SpecError
from transforms.evaluation.spec import Spec
from transforms.methods import Method, make_method
from transforms.methods.regressor import is_regressor
from transforms.methods.transformation import Transformation
from transforms.protocols.registry import MAX_SPEC_BYTES, parse_spec, read_spec
from transforms.protocols.templates import get_template, list_templates

SpecLike = str | os.PathLike[str] | Mapping[str, Any] | Spec
_MODEL_FORMS = "a Transformation, the name of a built-in matrix or the path of a matrix file"


def checked_cohort(cohort: object) -> Cohort:
    """The argument itself, or an error that says how to make a cohort."""
    if not isinstance(cohort, Cohort):
        raise SpecError(
            f"cohort: a {type(cohort).__name__} is not a Cohort; make one with read_cohort or make_cohort"
        )
    return cohort


def given(**settings: Any) -> dict[str, Any]:
    """The settings that are not None, with arrays and ranges as lists."""
    return {
        key: value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        for key, value in settings.items()
        if value is not None
    }


def spec_for(cohort: Cohort, spec: SpecLike, changes: Mapping[str, Any]) -> tuple[Spec, Cohort]:
    """The spec with its changes and classes, and the cohort with the models that the spec names."""
    if isinstance(spec, Mapping):
        settings = {key: value for key, value in spec.items() if key != "template"} | dict(changes)
    else:
        settings = _whole_spec(cohort, spec).settings() | dict(changes)
    if "methods" in settings:
        settings["methods"] = methods_of(settings["methods"])
    if "matrix" in settings:
        models = models_of(settings["matrix"], cohort.source)
        settings["matrix"] = list(models)
        cohort = replace(cohort, source=cast(Source, _WithModels(cohort.source, models)))
    parsed = parse_spec(settings)
    return parsed.model_copy(update={"classes": dict(parsed.classes or cohort.classes)}), cohort


def _whole_spec(cohort: Cohort, spec: str | os.PathLike[str] | Spec) -> Spec:
    if isinstance(spec, Spec):
        return spec
    if not isinstance(spec, str | os.PathLike):
        raise SpecError(f"spec: give a TOML file, a template's name or a dict, not a {type(spec).__name__}")
    if isinstance(spec, str) and "\n" in spec:
        return read_spec(spec.encode(), "spec")
    path, templates = Path(spec), [template.name for template in list_templates()]
    if spec in templates and not path.is_file():
        return get_template(str(spec)).spec_for(cohort)
    try:
        with path.open("rb") as file:
            return read_spec(file.read(MAX_SPEC_BYTES + 1), path.name)
    except FileNotFoundError:
        raise SpecError(
            f"{path}: there is no such file or template; templates: {', '.join(templates)}"
        ) from None
    except OSError as error:
        raise ReadError(path, f"it cannot be opened ({error.strerror})") from None


def methods_of(methods: Any) -> list[Method]:
    """One method, a list of methods, or a dict of them by label, as the list that a spec holds."""
    if isinstance(methods, Mapping) and not isinstance(methods.get("name"), str):
        return [_labelled(_method(each), label) for label, each in methods.items()]
    return [_method(each) for each in (methods if isinstance(methods, list | tuple) else [methods])]


def _method(choice: Any) -> Method:
    if isinstance(choice, Transformation):
        raise SpecError("methods: a Transformation is already fitted; judge it with score()")
    if not (isinstance(choice, str | Mapping | Method) or is_regressor(choice)):
        raise SpecError(
            f'methods: a {type(choice).__name__} is not a method. Give a name such as "ridge", a dict of a '
            "name and options, or a regressor with fit and predict. For a trained model, use from_function "
            "and score"
        )
    return make_method(choice)


def _labelled(method: Method, label: object) -> Method:
    if not isinstance(label, str) or not 0 < len(label) <= 80:
        raise SpecError(f"methods: a label is a text of 1 to 80 characters, not {label!r:.60}")
    return method if label == method.display_name else method.model_copy(update={"label": label})


def models_of(models: Any, source: Source) -> dict[str, Transformation]:
    """One model, a list of models, or a dict of them by name, as name -> Transformation."""
    if isinstance(models, Mapping):
        return {str(name): _model(each, source) for name, each in models.items()}
    found: dict[str, Transformation] = {}
    for each in models if isinstance(models, list | tuple) else [models]:
        model = _model(each, source)
        name = os.fspath(each) if isinstance(each, str | os.PathLike) else model.card.name or model.method
        if name in found:
            raise SpecError(f"model: two are called {name}; pass a dict that gives each its own name")
        found[name] = model
    return found


def _model(model: Any, source: Source) -> Transformation:
    if isinstance(model, Transformation):
        return model
    if isinstance(model, str | os.PathLike):
        return source.matrix(os.fspath(model))
    advice = (
        "To fit a regressor here, use fit or cross_validate; wrap a trained one with from_function"
        if is_regressor(model)
        else "Wrap a function with from_function, which needs its leads and rate"
        if callable(model)
        else "See from_function and from_onnx"
    )
    raise SpecError(f"model: a {type(model).__name__} is not {_MODEL_FORMS}. {advice}")


class _WithModels:
    """A source whose library also holds the models that were passed in."""

    def __init__(self, source: Source, models: Mapping[str, Transformation]) -> None:
        self._source, self._models = source, models

    def matrix(self, name: str) -> Transformation:
        return self._models[name] if name in self._models else self._source.matrix(name)

    def __getattr__(self, name: str) -> Any:
        if name in ("_source", "_models") or name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._source, name)


Leads = Sequence[str] | None
Folds = int | Iterable[int] | None
