"""Users' text, made fit for a database."""


def storable(text: str) -> str:
    """The text without the NULs and lone surrogates that databases refuse. Odd file names have both."""
    return text.replace("\0", "").encode(errors="replace").decode()
