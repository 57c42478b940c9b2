"""Rows to and from lines of JSON, for any model. Django's fixtures would round times to the millisecond."""

import base64
import json
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from django.apps.registry import Apps
from django.db import connection, models

from studyhub.common.text import storable

BATCH_ROWS = 200
#: Sessions are signed with the secret key, which stays behind.
LEFT_OUT = {"sessions.session"}


def tables_of(apps: Apps) -> dict[str, type[models.Model]]:
    every = apps.get_models(include_auto_created=True)
    return {
        model._meta.label_lower: model for model in every if model._meta.managed and not model._meta.proxy
    }


def columns_of(model: type[models.Model]) -> dict[str, "models.Field[Any, Any]"]:
    return {field.attname: field for field in model._meta.local_fields if field.concrete}


def dump(model: type[models.Model]) -> Iterator[bytes]:
    for row in model._base_manager.order_by("pk").values_list(*columns_of(model)).iterator(BATCH_ROWS):
        yield json.dumps(row, default=_as_text, separators=(",", ":")).encode() + b"\n"


def load(model: type[models.Model], columns: list[str], lines: Iterable[bytes]) -> None:
    """Insert a table's rows by plain SQL. Saving would reset creation times and run the models' own code."""
    fields = [columns_of(model)[name] for name in columns]
    quote = connection.ops.quote_name
    names = ", ".join(quote(str(field.column)) for field in fields)
    sql = f"INSERT INTO {quote(model._meta.db_table)} ({names}) VALUES ({', '.join(['%s'] * len(fields))})"
    rows = ([_prepared(*pair) for pair in zip(fields, json.loads(line), strict=True)] for line in lines)
    with connection.cursor() as cursor:
        while batch := list(islice(rows, BATCH_ROWS)):
            cursor.executemany(sql, batch)


def _as_text(value: object) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def _prepared(field: "models.Field[Any, Any]", value: Any) -> Any:
    if connection.vendor == "postgresql":
        value = _without_nul(value)
    if value is None and isinstance(field, models.JSONField) and not field.null:
        return field.get_db_prep_value(None, connection)
    return field.get_db_prep_save(None if value is None else field.to_python(value), connection)


def _without_nul(value: Any) -> Any:
    """The value without NUL characters, which SQLite stores but PostgreSQL refuses."""
    if isinstance(value, list):
        return [_without_nul(item) for item in value]
    if isinstance(value, dict):
        return {_without_nul(key): _without_nul(item) for key, item in value.items()}
    return storable(value) if isinstance(value, str) else value
