"""Checks a row against its model's field rules, and turns a violation into Refused."""

from django.core.exceptions import ValidationError
from django.db import models

from studyhub.common.errors import Refused


def validate(row: models.Model) -> None:
    fields = row._meta.concrete_fields
    for field in fields:
        value = getattr(row, field.attname)
        if isinstance(value, str) and "\0" in value:
            raise Refused(f"{field.name}: a NUL character is not allowed.")
    try:
        row.clean_fields(exclude=[field.name for field in fields if field.is_relation])
    except ValidationError as error:
        causes = (f"{name}: {' '.join(messages)}" for name, messages in error.message_dict.items())
        raise Refused(" ".join(causes)) from error
