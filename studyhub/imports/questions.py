"""What to ask about files that do not state their rate, unit or lead order, or that have several arrays."""

import zlib
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from studyhub.imports.reading import ItemReader
from studyhub.recordings.models import Import, ImportItem
from transforms.errors import TransformsError
from transforms.formats import Facts, MissingFacts, load
from transforms.formats.reading import as_proposed
from transforms.recording import Recording

_PREVIEW_S = 10
_MOST_OFFERED = 100


@dataclass(frozen=True)
class Question:
    """The waiting files that lack the same facts, and look as if one device made them."""

    key: str
    count: int
    #: The first of them, and the one to preview.
    items: list[ImportItem]
    shown: ImportItem
    #: The arrays to choose from, if that is the question.
    arrays: tuple[str, ...] = ()
    #: Why the leads or the array are asked for, beyond their not being stated.
    doubt: str = ""

    @property
    def channels(self) -> int:
        return int(self.key.partition(":")[0])

    @property
    def missing(self) -> list[str]:
        return self.key.split(":")[1].split(",")


def question_key(item: ImportItem, error: MissingFacts) -> str:
    """Files of another kind or scale are asked about apart, or one answer would misread them."""
    kind = PurePosixPath(item.name).suffix.lower().rstrip("0123456789")
    looks = repr(
        (kind, error.proposal.rate_hz, error.proposal.unit, error.arrays, bool(error.doubt))
    ).encode()
    return f"{error.channels}:{','.join(error.missing)}:{zlib.crc32(looks):08x}"


def open_question(batch: Import, key: str = "", shown: str = "") -> Question | None:
    """The question with this key or else the first, showing the item whose id is ``shown``."""
    waiting = batch.items.filter(outcome=ImportItem.Outcome.WAITING)
    keys = list(dict.fromkeys(waiting.values_list("question", flat=True)))
    if not keys:
        return None
    key = key if key in keys else keys[0]
    asked = waiting.filter(question=key)
    items = list(asked[:_MOST_OFFERED])
    item = next((item for item in items if str(item.pk) == shown), items[0])
    question, reader = Question(key, asked.count(), items, item), ItemReader(batch)
    # Any other fault of the file shows in place of its preview.
    with suppress(TransformsError):
        try:
            reader.open(reader.found(item))
        except MissingFacts as error:
            return replace(question, arrays=error.arrays, doubt=error.doubt)
    return question


def preview(batch: Import, item: ImportItem, answer: Facts | None = None) -> tuple[Recording, Facts]:
    """The start of a waiting file under an answer, or under the reader's proposal, and the facts used."""
    reader = ItemReader(batch)
    found = reader.found(item)
    given = found.facts.updated(answer or Facts())
    signal, facts = as_proposed(lambda facts: reader.open(replace(found, facts=facts)), given)
    return load(signal, round(_PREVIEW_S * signal.rate_hz)), facts
