"""What to ask about files that do not state their rate, unit or lead order."""

import zlib
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from studyhub.imports.reading import ItemReader
from studyhub.recordings.models import Import, ImportItem
from transforms.formats import Facts, MissingFacts, load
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

    @property
    def channels(self) -> int:
        return int(self.key.partition(":")[0])

    @property
    def missing(self) -> list[str]:
        return self.key.split(":")[1].split(",")


def question_key(item: ImportItem, error: MissingFacts) -> str:
    """Files of another kind or scale are asked about apart, or one answer would misread them."""
    kind = PurePosixPath(item.name).suffix.lower().rstrip("0123456789")
    looks = repr((kind, error.proposal.rate_hz, error.proposal.unit)).encode()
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
    return Question(
        key, asked.count(), items, next((item for item in items if str(item.pk) == shown), items[0])
    )


def preview(batch: Import, item: ImportItem, answer: Facts | None = None) -> tuple[Recording, Facts]:
    """The start of a waiting file under an answer, or under the reader's proposal, and the facts used."""
    reader = ItemReader(batch)
    with reader.found(item) as found:
        facts = found.facts if answer is None else merged(found.facts, answer)
        try:
            signal = reader.open(replace(found, facts=facts))
        except MissingFacts as error:
            facts = error.proposal
            signal = reader.open(replace(found, facts=facts))
        return load(signal, round(_PREVIEW_S * signal.rate_hz)), facts


def merged(facts: Facts, answer: Facts) -> Facts:
    return replace(facts, **{name: value for name, value in answer.as_kwargs().items() if value is not None})
