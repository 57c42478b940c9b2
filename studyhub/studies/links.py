"""Addresses that one person hands to another: invitations and password resets."""

import ipaddress
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest


def shared_link(request: HttpRequest, path: str) -> str:
    """The full address of ``path``, under STUDYHUB_URL if that is set, or else the sender's own address."""
    return settings.BASE_URL + path if settings.BASE_URL else request.build_absolute_uri(path)


def link_warning(link: str) -> str:
    """Why a colleague at another computer cannot open the link, or "" if nothing says so."""
    host = urlsplit(link).hostname or ""
    try:
        is_local = ipaddress.ip_address(host).is_loopback
    except ValueError:
        is_local = host == "localhost"
    if not is_local:
        return ""
    return (
        f"A colleague at another computer cannot open this link, because {host} means the computer on which "
        "it is opened. To work as a team, serve StudyHub at an address that others can reach, "
        "and set STUDYHUB_URL to that address."
    )
