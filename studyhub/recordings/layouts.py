"""The electrode layouts that a study can use: the built-in ones and its own."""

import re
from typing import Any

from django.db import transaction

from studyhub.common.errors import Refused
from studyhub.recordings.analyses import lock
from studyhub.recordings.models import ElectrodeLayout
from studyhub.studies import audit
from studyhub.studies.models import Study
from transforms.layouts import BUILT_IN, Layout


def get_layout(study: Study, name: str) -> Layout:
    # The study's own come first, so a layout that a later release builds in cannot displace one.
    if own := study.layouts.filter(name=name).first():
        return Layout.from_dict(own.definition)
    if name in BUILT_IN:
        return BUILT_IN[name]
    known = ", ".join([*BUILT_IN, *study.layouts.values_list("name", flat=True)])
    raise Refused(f"layout: the study has none called {name!r}; allowed: {known}")


def layout_choices(study: Study) -> list[tuple[str, str]]:
    own = study.layouts.values_list("name", "definition__title")
    titles = {name: layout.title for name, layout in BUILT_IN.items()} | dict(own)
    return [(name, str(title or name)) for name, title in titles.items()]


@transaction.atomic
def save_layout(study: Study, user: Any, layout: Layout, replace: bool = False) -> ElectrodeLayout:
    if not re.fullmatch(r"[-\w]{1,100}", layout.name, re.ASCII):
        raise Refused("A layout's short name takes up to 100 letters, digits, hyphens and underscores.")
    if layout.name.lower() in BUILT_IN:
        raise Refused(f"{layout.name} is a built-in layout. Choose another name.")
    if layout.name in ("new", "import"):
        raise Refused(f"The name {layout.name} is reserved. Choose another.")
    lock(study)
    row = study.layouts.filter(name=layout.name).first()
    if row and Layout.from_dict(row.definition) == layout:
        return row
    if row and not replace:
        raise Refused(f"The study already has a different layout called {layout.name}. Choose another name.")
    if row and row.in_use:
        raise Refused(f"Layout {layout.name} is in use, so it cannot change. Save it under another name.")
    verb = "changed" if row else "added"
    row = row or ElectrodeLayout(study=study, name=layout.name)
    row.definition = layout.to_dict()
    row.save()
    audit.record(study, user, verb, row, f"{len(layout.electrodes)} electrodes, {len(layout.leads)} leads")
    return row


@transaction.atomic
def delete_layout(row: ElectrodeLayout, user: Any) -> None:
    lock(row.study)
    if row.study.layouts.filter(pk=row.pk, in_use=True).exists():
        raise Refused(f"Layout {row.name} is in use, so it cannot be deleted.")
    audit.record(row.study, user, "deleted", row)
    row.delete()


def mark_in_use(study: Study, *names: str) -> None:
    study.layouts.filter(name__in=names, in_use=False).update(in_use=True)
