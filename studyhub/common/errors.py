from transforms.errors import TransformsError


class Refused(TransformsError):
    """A service declines a request. Pages, API and commands show the message to the user unchanged."""
