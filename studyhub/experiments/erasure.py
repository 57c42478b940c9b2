"""Takes erased recordings out of experiments and matrix cards. Figures over many subjects stay."""

import json
from collections.abc import Collection
from typing import Any

import numpy as np
from django.db.models import Q

from studyhub.cohorts.snapshots import removed_from
from studyhub.experiments.models import Outcome
from studyhub.jobs import transitions
from studyhub.jobs.models import Job
from studyhub.matrices.models import COPIED, Matrix
from studyhub.recordings.erasing import Erased
from studyhub.studies.models import Study
from transforms.cohorts.overlap import card_signatures
from transforms.methods.card import subject_digest
from transforms.packing import pack, unpack

#: Stands in a memo where an erased entry's key stood, so that the other rows keep their places.
_NOBODY = -1
#: What a memo may hold for each of its keys, and the value that says nothing.
_BLANKS: dict[str, Any] = {"groups": "", "tags": [], "folds": 0}
#: The lists by which a card recognises those whom a matrix was trained on.
_ON_CARDS = ("training_signatures", "training_fingerprints", "training_subjects")


def forget(study: Study, erased: Erased) -> None:
    marks = {*card_signatures(erased.signatures), *erased.fingerprints, *map(subject_digest, erased.subjects)}
    _forget_in_cards(study, marks)
    for snapshot in study.snapshots.all():
        experiments = study.experiments.filter(snapshot=snapshot)
        removed = removed_from(snapshot) if experiments.exists() else ()
        keys = {each.key for each in removed if each.key in erased.keys or each.subject in erased.subjects}
        if keys:
            for job in Job.objects.filter(experiment__in=experiments, state__in=Job.ACTIVE):
                transitions.restart(job, "a subject was withdrawn or a recording deleted")
        if keys or marks:
            for outcome in Outcome.objects.filter(experiment__in=experiments).defer("rows").iterator(1):
                _forget_in_outcome(outcome, keys, erased, marks)


def _forget_in_cards(study: Study, marks: set[str]) -> None:
    """Also in copies that other studies took. A checksum does not cover the card, so it stays."""
    copies = Q(origin__startswith=COPIED, checksum__in=study.matrices.values("checksum"))
    matrices = Matrix.objects.filter(Q(study=study) | copies)
    for mark in marks:
        for matrix in matrices.filter(document__contains=mark).iterator(1):
            document = json.loads(matrix.document)
            _forget_in_tree(document, (), marks)
            Matrix.objects.filter(pk=matrix.pk).update(document=json.dumps(document))


def _forget_in_outcome(outcome: Outcome, keys: set[int], erased: Erased, marks: set[str]) -> None:
    changed = []
    memo = unpack(bytes(outcome.memo))
    if _forget_in_tree(memo, keys, marks):
        outcome.memo = pack(memo)
        changed.append("memo")
    if keys:
        scores = unpack(bytes(outcome.scores))
        if sum(_forget_in_scores(each, keys) for each in scores):
            outcome.scores = pack(scores)
            changed.append("scores")
        emptied = [each["cell"] for each in scores if not len(each["entries"])]
        report = json.loads(outcome.report)
        for section in report["sections"]:
            section["blocks"] = [
                _without_subjects(block, keys, erased)
                for block in section["blocks"]
                if not _shows_nobody(block.get("link"), keys, emptied)
            ]
        report["sections"] = [
            section for section in report["sections"] if section["blocks"] or section["text"]
        ]
        outcome.report = json.dumps(report, ensure_ascii=False, separators=(",", ":"))
        changed.append("report")
    outcome.save(update_fields=changed)


def _forget_in_scores(scores: dict[str, Any], keys: Collection[int]) -> bool:
    """Drop the entries' rows, whose cell tells their class or sex. Returns whether there were any."""
    stays = ~np.isin(scores["entries"], list(keys))
    scores["entries"] = scores["entries"][stays]
    scores["metrics"] = {name: values[stays] for name, values in scores["metrics"].items()}
    return not stays.all()


def _forget_in_tree(tree: Any, keys: Collection[int], marks: set[str]) -> bool:
    """Blank the entries' rows and drop the marks from cards, in a memo or matrix. True if there were any."""
    if isinstance(tree, list):
        inner = tree if tree and isinstance(tree[0], dict | list) else ()
        return bool(sum(_forget_in_tree(each, keys, marks) for each in inner))
    if not isinstance(tree, dict):
        return False
    found = False
    if isinstance(tree.get("keys"), np.ndarray):
        for row in np.flatnonzero(np.isin(tree["keys"], list(keys))):
            tree["keys"][row], found = _NOBODY, True
            for name, blank in _BLANKS.items():
                if len(tree.get(name, ())) == len(tree["keys"]):
                    tree[name][row] = blank
    for name in _ON_CARDS:
        if marks.intersection(on_card := tree.get(name, ())):
            tree[name], found = [each for each in on_card if each not in marks], True
    return bool(sum(_forget_in_tree(each, keys, marks) for each in tree.values())) or found


def _shows_nobody(link: dict[str, Any] | None, keys: Collection[int], emptied: list[Any]) -> bool:
    return link is not None and (link["entry"] in keys or link["cell"] in emptied)


def _without_subjects(block: dict[str, Any], keys: Collection[int], erased: Erased) -> dict[str, Any]:
    """A report's block without the table rows and chart points that stand for one of the entries."""
    if block["kind"] == "table":
        rows, links = block["rows"], block["links"] or [None] * len(block["rows"])
        stays = [
            not _shows_nobody(link, keys, [])
            and not _names(dict(zip(block["columns"], row, strict=False)), erased)
            for row, link in zip(rows, links, strict=True)
        ]
        kept = {name: _kept(block[name], stays) for name in ("rows", "links")}
        if cells := block.get("cell_links"):
            kept["cell_links"] = [[sum(stays[:row]), *rest] for row, *rest in cells if stays[row]]
        return block | kept
    for series in block.get("series", ()):
        stays = [not _shows_nobody(link, keys, []) for link in series["links"]]
        if not all(stays):
            series.update(
                {name: _kept(each, stays) for name, each in series.items() if isinstance(each, list)}
            )
    return block


def _names(row: dict[str, Any], erased: Erased) -> bool:
    return (
        row.get("Subject") in erased.subjects or (row.get("Subject"), row.get("Recording")) in erased.records
    )


def _kept(values: list[Any], stays: list[bool]) -> list[Any]:
    return [value for value, stay in zip(values, stays, strict=False) if stay]
