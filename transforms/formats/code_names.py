"""The names of diagnosis codes, for showing and searching them."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib import resources

#: Data sources whose codes mean something only there, and their code systems.
CHAPMAN_2020, CPSC_2018, SPH = "Chapman-Shaoxing", "CPSC 2018", "Shandong Provincial Hospital"
_OWN_SYSTEMS = {CHAPMAN_2020: "chapman", CPSC_2018: "cpsc", SPH: "aha"}
_GENERAL_SYSTEMS = ("snomed", "scp", "common")
_SPELLINGS = (
    ("ischaem", "ischem"),
    ("isation", "ization"),
    ("atrioventricular", "av"),
    ("1st", "first"),
    ("2nd", "second"),
    ("3rd", "third"),
    ("reentr", "re entr"),
    ("nonspecific", "non specific"),
)


@cache
def _systems() -> dict[str, dict[str, str]]:
    text = resources.files(__package__).joinpath("code_names.toml").read_text("utf-8")
    tables = tomllib.loads(text).items()
    return {system: {code.casefold(): name for code, name in table.items()} for system, table in tables}


def code_name(code: str, sources: Iterable[str] = ()) -> str:
    """What the code stands for in recordings from these data sources, or "" if that is not known.

    If the sources give it different meanings, all are listed.
    """
    key, systems = code.strip().casefold(), _systems()
    general = next((systems[system][key] for system in _GENERAL_SYSTEMS if key in systems[system]), "")
    names = (systems.get(_OWN_SYSTEMS.get(source, ""), {}).get(key, general) for source in sorted(sources))
    return " or ".join(dict.fromkeys(filter(None, names))) or general


def is_called(code: str, query: str, sources: Iterable[str] = ()) -> bool:
    """Whether each word of the query starts a word of the code's name. American spelling will do."""
    name, wanted = words_of(code_name(code, sources)), words_of(query)
    return bool(wanted) and all(any(word.startswith(part) for word in name) for part in wanted)


def is_code(text: str) -> bool:
    """Whether the text is a known code. Small numbers are not: each data set gives them its own sense."""
    return any(text.casefold() in _systems()[system] for system in (*_GENERAL_SYSTEMS, "chapman"))


@cache
def known_names() -> frozenset[tuple[str, ...]]:
    """Every name in the tables, as ``words_of`` gives it."""
    return frozenset(words_of(name) for table in _systems().values() for name in table.values())


def words_of(text: str) -> tuple[str, ...]:
    """The words in lower case, in one spelling."""
    text = text.casefold()
    for spelling, usual in _SPELLINGS:
        text = text.replace(spelling, usual)
    return tuple(re.findall(r"[^\W_]+", text))
