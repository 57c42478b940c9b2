"""What the XML formats share: a parser without entities, and lists of numbers."""

import base64
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from transforms.formats import limits
from transforms.formats.contents import Unreadable, number, read_whole
from transforms.formats.encodings import decode_text

_OPENING_TAG = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)[\s>/]")
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
# Carts write names and remarks as typed, which leaves control characters and bare ampersands.
_ILLEGAL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]|&#(?:x0*1?[0-9a-fA-F]|0*[12]?\d|0*3[01]);|&(?!#?\w+;)")


def root_name(head: bytes) -> str:
    """The document element's name in lower case, or "" if this is not XML."""
    if b"<" not in head[:200] or not (text := decode_text(head).lstrip()).startswith("<"):
        return ""
    tag = _OPENING_TAG.search(_COMMENT.sub("", text))
    return tag[1].lower() if tag else ""


class _Builder(TreeBuilder):
    """Builds a tree whose names are in lower case and free of namespaces."""

    depth = elements = 0

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        self.depth += 1
        self.elements += 1
        if self.depth > limits.MAX_XML_DEPTH:
            raise Unreadable(f"its XML is nested deeper than the limit of {limits.MAX_XML_DEPTH}")
        if self.elements > limits.MAX_XML_ELEMENTS:
            raise Unreadable(f"its XML has more than the limit of {limits.MAX_XML_ELEMENTS:,} elements")
        return super().start(_local(tag), {_local(name): value for name, value in attributes.items()})

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(_local(tag))


def _local(name: str) -> str:
    return name.rpartition("}")[2].lower()


def parse(path: Path) -> Element:
    data = read_whole(path, limits.MAX_DOCUMENT_BYTES)
    # The bytes are trusted over the declaration, which editors leave as it was when they change the encoding.
    document = re.sub(r"\A\s*<\?xml[^>]*>", "", decode_text(data))
    parser = DefusedXMLParser(target=_Builder())
    try:
        parser.feed(_ILLEGAL.sub(" ", document))
    except DefusedXmlException:
        raise Unreadable("it declares XML entities, which are not allowed") from None
    except ParseError as error:
        raise Unreadable(f"its XML is damaged at line {error.position[0]:,}") from None
    try:
        return parser.close()
    except ParseError:
        raise Unreadable(f"it is truncated: its XML breaks off after {len(data):,} bytes") from None


def text(parent: Element, path: str) -> str:
    return (parent.findtext(path) or "").strip()


def attribute(parent: Element, path: str, name: str) -> str:
    element = parent.find(path)
    return "" if element is None else element.get(name, "").strip()


def optional_number(field: str | None, what: str) -> float:
    """0 for a field that is absent or empty."""
    return number(field, what) if field and field.strip() else 0.0


def numbers(listing: str | None, what: str) -> np.ndarray:
    try:
        return np.array((listing or "").replace(",", " ").split(), dtype=float)
    except ValueError:
        raise Unreadable(f"the samples of {what} hold something that is not a number") from None


def from_base64(encoded: str | None, what: str) -> bytes:
    """A cut-off last group is dropped, so that the caller can report both lengths."""
    letters = "".join((encoded or "").split()).rstrip("=")
    letters = letters[:-1] if len(letters) % 4 == 1 else letters
    try:
        return base64.b64decode(letters + "=" * (-len(letters) % 4), validate=True)
    except ValueError:
        raise Unreadable(f"the samples of {what} are not valid Base64") from None
