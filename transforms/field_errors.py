"""Pydantic's complaints, reworded to name the key and what it allows."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from transforms.errors import SpecError, TransformsError

Model = TypeVar("Model", bound=BaseModel)

_SHOWN = 5
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def validated(
    model: type[Model], values: object, within: str = "", raises: type[TransformsError] = SpecError
) -> Model:
    """The values as a model, or an error that names each faulty key after the text ``within``."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise raises(within + explain(error, model)) from None


def explain(error: ValidationError, model: type[BaseModel]) -> str:
    """The first few problems, each as "key: cause"."""
    problems = list(dict.fromkeys(_explain(details, model) for details in error.errors()))
    more = [f"and {len(problems) - _SHOWN} more"] if len(problems) > _SHOWN else []
    return ". ".join(problems[:_SHOWN] + more)


def causes_by_key(error: ValidationError, model: type[BaseModel]) -> dict[str | None, str]:
    """The cause of the problem with each top-level key, for a form. None stands for the model as a whole."""
    causes = {}
    for details in error.errors():
        key = str(details["loc"][0]) if details["loc"] else None
        causes[key] = _explain(details, model).removeprefix(f"{key}: ")
    return causes


def literal_values(annotation: Any) -> list[str]:
    """The strings that a type, or the items of a list of that type, may be."""
    if get_origin(annotation) is Literal:
        return [value for value in get_args(annotation) if isinstance(value, str)]
    return [value for inner in get_args(annotation) for value in literal_values(inner)]


def _explain(details: Mapping[str, Any], model: type[BaseModel]) -> str:
    path = [part[:60] for part in details["loc"] if isinstance(part, str) and part != "[key]"]
    key = ".".join(str(part)[:60] for part in _location(details))
    if details["type"] == "extra_forbidden":
        allowed = list(_model_at(model, path[:-1]).model_fields)
        hint = "".join(f" (did you mean {near}?)" for near in get_close_matches(path[-1], allowed, 1))
        return f"{key}: unknown key{hint}; allowed: {', '.join(allowed)}"
    if details["type"] == "value_error":
        cause = str(details["ctx"]["error"])
        return f"{key}: {cause}" if key and not cause.startswith(f"{key}:") else cause
    cause = details["msg"].replace("Input should", "must").replace(" after validation", "")
    given = details["input"]
    shown = f", not {given!r:.60}" if isinstance(given, str | int | float) else ""
    limits = _limits(model.model_fields[key]) if key in model.model_fields else ""
    return f"{key}: {cause[0].lower()}{cause[1:]}{shown}{limits}"


def _location(details: Mapping[str, Any]) -> list[str | int]:
    """The path to the fault. A position is kept only where a key follows it, as in "electrodes.3.name"."""
    parts = [part for part in details["loc"] if part != "[key]"]
    while parts and isinstance(parts[-1], int):
        parts.pop()
    return parts


def _model_at(model: type[BaseModel], path: list[str]) -> type[BaseModel]:
    """The nested model that a path of keys leads to. The keys of dictionaries along it are skipped."""
    for key in path:
        if key in model.model_fields:
            model = next(_models_in(model.model_fields[key].annotation), model)
    return model


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _models_in(inner)


def _limits(field: FieldInfo) -> str:
    bounds = [
        f"{words} {getattr(limit, name)}"
        for name, words in _BOUNDS.items()
        for limit in field.metadata
        if hasattr(limit, name)
    ]
    return f"; allowed: {' and '.join(bounds)}" if bounds else ""
