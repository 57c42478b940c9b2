"""Which stored files the database names. Names are found by their shape, so no app has to list its own."""

import re
from collections.abc import Iterable

from django.db import models
from django.db.models.functions import Cast

from studyhub.common import files

#: In JSON, only a whole string is a file's name: a message may mention one that is gone.
_QUOTED_NAME = re.compile(f'"({files.NAME.pattern})"')


def files_named_in(tables: Iterable[type[models.Model]]) -> dict[str, tuple[type[models.Model], object]]:
    """Each stored file that a row of these tables names, with the model and primary key of one such row."""
    found: dict[str, tuple[type[models.Model], object]] = {}
    for model in tables:
        for column in model._meta.concrete_fields:
            if not isinstance(column, models.CharField | models.TextField | models.JSONField):
                continue
            rows = model._base_manager.annotate(as_text=Cast(column.name, models.TextField())).order_by()
            for pk, text in rows.filter(as_text__contains="/").values_list("pk", "as_text").iterator(50):
                for name in [text] if files.NAME.fullmatch(text) else _QUOTED_NAME.findall(text):
                    found.setdefault(name, (model, pk))
    return found
