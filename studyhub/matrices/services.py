"""The matrix library: adding, finding, approving and exporting."""

import io
import json
import re
from collections.abc import Iterable
from functools import cache
from typing import Any, Literal

from django.db import transaction

from studyhub.common import files
from studyhub.common.errors import Refused
from studyhub.common.text import storable
from studyhub.matrices.bases import reading_only
from studyhub.matrices.models import COPIED, IMPORTED, Matrix, load_built_in
from studyhub.matrices.training_data import folds_in, subjects_in
from studyhub.matrices.trial import try_model
from studyhub.recordings.layouts import mark_in_use
from studyhub.studies import audit
from studyhub.studies.models import Study
from transforms import __version__, matrices
from transforms.methods.document import MAX_MODEL_BYTES
from transforms.methods.transformation import Transformation

_VERSIONED = re.compile(r"(?P<name>.*) \(v(?P<version>\d{1,9})\)", re.ASCII | re.DOTALL)


def add_matrix(
    study: Study, user: Any, fitted: Transformation, origin: str, used: Iterable[int] = (), **frozen: Any
) -> Matrix:
    """The next version under its card's name, or the version that is the same in numbers and card."""
    name = " ".join(storable(fitted.card.name).split())[:200] or "Unnamed matrix"
    described = _describe(fitted.with_card(name=name))
    with transaction.atomic():
        Study.objects.select_for_update().only("pk").get(pk=study.pk)
        if fitted.model:
            described["model_file"] = files.store(study.pk, io.BytesIO(fitted.model))
        versions = study.matrices.filter(name=name)
        packed = Matrix.pack_ids(used)
        same = versions.filter(checksum=described["checksum"], revision=frozen.get("revision", 0))
        for earlier in same:
            if earlier.document == described["document"] and bytes(earlier.used) == packed:
                return earlier
        latest = versions.order_by("-version").values_list("version", flat=True).first() or 0
        mark_in_use(study, fitted.card.basis_layout, fitted.card.target_layout)
        known = {"software_version": __version__, "created_by": user} | frozen | described
        return study.matrices.create(name=name, version=latest + 1, origin=origin[:300], used=packed, **known)


def import_matrix(
    study: Study,
    user: Any,
    content: bytes,
    filename: str,
    *,
    name: str = "",
    citation: str = "",
    rows: Literal["targets", "basis"] | None = None,
    basis_layout: str = "",
    target_layout: str = "",
    training_subjects: str = "",
    training_folds: str = "",
    **feeding: Any,
) -> Matrix:
    """What is given here replaces what the file's own card says, but training data is only ever added.

    ``feeding`` says how to run an ONNX file, as the arguments of ``from_onnx`` do. Empty ones are ignored.
    """
    stated = {key: value for key, value in feeding.items() if value}
    fitted = matrices.parse(content, filename, rows=rows, citation=citation, **stated)
    card = fitted.card
    if not (fitted.model or card.citation or card.training_mix or card.training_fingerprints):
        raise Refused(f"{filename}: citation: the file does not say where its numbers come from; give one.")
    if len(fitted.model) > MAX_MODEL_BYTES:
        raise Refused(f"{filename}: its ONNX model is larger than the limit of {MAX_MODEL_BYTES >> 20} MB.")
    fitted = fitted.with_card(
        name=name or card.name or filename.rpartition(".")[0] or filename,
        basis_layout=basis_layout or card.basis_layout,
        target_layout=target_layout or card.target_layout,
        training_subjects=[*card.training_subjects, *subjects_in(training_subjects)],
        training_folds=sorted({*card.training_folds, *folds_in(training_folds)}),
    )
    if fitted.model:
        try_model(fitted)
    with transaction.atomic():
        matrix = add_matrix(study, user, fitted, IMPORTED + filename)
        audit.record(study, user, "imported", matrix)
    return matrix


def copy_matrix(matrix: Matrix, into: Study, user: Any) -> Matrix:
    """The matrix as a member of that study's library, with the same numbers, card and checksum.

    It is copied only if it belongs to another study, and only once. The caller checks the user's roles.
    """
    if matrix.built_in:
        return find_matrix(into, matrix.reference)
    if matrix.study_id == into.pk:
        return matrix
    with transaction.atomic():
        copy = add_matrix(into, user, matrix.transformation, f"{COPIED}{matrix.study}, where it is {matrix}")
        audit.record(matrix.study, user, "exported", matrix, "to another study")
        audit.record(into, user, "imported", copy)
    return copy


def set_status(matrix: Matrix, user: Any, status: str) -> Matrix:
    if status not in Matrix.Status.values:
        raise Refused(f"status: must be one of {', '.join(Matrix.Status.values)}.")
    if matrix.built_in:
        raise Refused("A built-in matrix has no status.")
    if status != matrix.status:
        with transaction.atomic():
            matrix.status = status
            matrix.save(update_fields=["status"])
            audit.record(matrix.study, user, "redrafted" if status == Matrix.Status.DRAFT else status, matrix)
    return matrix


def encode(
    fitted: Transformation, form: str, basis: str = "", rate_hz: float | None = None
) -> tuple[bytes, matrices.Format]:
    """``basis`` fixes the leads of a network that can read any. ``rate_hz`` is an ONNX model's rate."""
    if form not in matrices.FORMATS:
        raise Refused(f"format: must be one of {', '.join(matrices.FORMATS)}.")
    if rate_hz is not None and (form != "onnx" or fitted.model):
        raise Refused("rate_hz: a rate can be chosen only when StudyHub converts a fit to ONNX.")
    return matrices.export(reading_only(fitted, basis), form, rate_hz), matrices.FORMATS[form]


def export_matrix(
    matrix: Matrix, user: Any, form: str, basis: str = "", rate_hz: float | None = None
) -> tuple[bytes, matrices.Format]:
    content, kind = encode(matrix.transformation, form, basis, rate_hz)
    audit.record(matrix.study, user, "exported", matrix, kind.title)
    return content, kind


def built_in_matrices(study: Study | None) -> list[Matrix]:
    return [Matrix(study=study, **_built_in(name)) for name in matrices.BUILT_IN]


def find_matrix(study: Study, reference: str) -> Matrix:
    """By a built-in name, an id, "name (v2)", or a name for its latest version. Never by a path."""
    if reference in matrices.BUILT_IN:
        return Matrix(study=study, **_built_in(reference))
    lookups: list[dict[str, Any]] = [{"name": storable(reference)}]
    if re.fullmatch(r"\d{1,18}", reference, re.ASCII):
        lookups.insert(0, {"pk": reference})
    elif versioned := _VERSIONED.fullmatch(lookups[0]["name"]):
        lookups.insert(0, versioned.groupdict())
    for lookup in lookups:
        if found := study.matrices.filter(**lookup).order_by("-version").first():
            return found
    raise Refused(
        f"matrix: {reference[:80]!r} is not in this study's library; allowed: the name or id of one that is, "
        f"or {', '.join(matrices.BUILT_IN)}"
    )


def visible_matrix(user: Any, study: Study, reference: str, source_slug: str = "") -> Matrix:
    """As ``find_matrix``, but in the study ``source_slug`` if one is named and the user can see it."""
    if source_slug in ("", study.slug):
        return find_matrix(study, reference)
    if source := Study.objects.visible_to(user).filter(slug=storable(source_slug)).first():
        return find_matrix(source, reference)
    raise Refused(f"from: {source_slug[:80]!r} is not one of your studies.")


def matrix_choices(study: Study) -> list[tuple[str, str]]:
    """(reference, title), the study's own first."""
    own = study.matrices.only("study", "name", "version")
    built_in = [(name, f"{name} (built in)") for name in matrices.BUILT_IN]
    return [(matrix.reference, str(matrix)) for matrix in own] + built_in


@cache
def _built_in(name: str) -> dict[str, Any]:
    return _describe(load_built_in(name)) | {"name": name, "origin": "Built in"}


def _describe(fitted: Transformation) -> dict[str, Any]:
    document = fitted.to_dict()
    document.pop("model", None)
    return {
        "document": json.dumps(document, allow_nan=False),
        "checksum": document["checksum"],
        "method": fitted.method,
        "basis": list(fitted.basis),
        "targets": list(fitted.targets),
        "any_leads": fitted.any_leads,
        # PostgreSQL refuses some control characters in JSON, and an imported card may hold any.
        "scores": [
            each.model_dump()
            for each in fitted.card.scores
            if (each.diagnostic_class + each.lead).isprintable()
        ],
        "simulated": fitted.card.simulated,
    }
