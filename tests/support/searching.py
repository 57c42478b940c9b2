"""Everything that an install holds or shows, as bytes in which to search for planted values."""

import html
import io
import json
import re
import zipfile
import zlib
from contextlib import suppress
from urllib.parse import urljoin

from django.apps import apps


def opened(content):
    """The bytes, followed by what they hold if they are compressed or a zip."""
    content = bytes(content)
    with suppress(zlib.error):
        return content + zlib.decompress(content)
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return content + b"".join(opened(archive.read(name)) for name in archive.namelist())


def tables():
    """Model label -> all of its values."""
    return {
        model._meta.label: b"\n".join(
            opened(value)
            if isinstance(value, bytes | memoryview)
            else json.dumps(value, default=str).encode()
            for row in model._base_manager.values_list()
            for value in row
        )
        for model in apps.get_models(include_auto_created=True)
    }


def files_below(folder):
    return {str(path): opened(path.read_bytes()) for path in folder.rglob("*") if path.is_file()}


def pages(client, addresses):
    responses = {address: client.get(address) for address in addresses}
    assert {address: each.status_code for address, each in responses.items() if each.status_code != 200} == {}
    return {address: opened(each.getvalue()) for address, each in responses.items()}


def links_below(address, page):
    """One link of each kind from a page to addresses below its own: its tabs, fragments and exports."""
    links = (urljoin(address, html.unescape(x)) for x in re.findall(r'(?:href|hx-get)="([^"#]+)"', page))
    return list({re.sub(r"=[^&]*", "", link): link for link in links if link.startswith(address)}.values())


def found_in(places, planted):
    """(place, name) for each of the named values that a place holds."""
    return {
        (place, name)
        for place, content in places.items()
        for name, value in planted.items()
        if value in content
    }
