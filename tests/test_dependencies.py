"""The package declares every library that it imports, and no other."""

import ast
import re
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
#: Libraries that are loaded by name: from the settings, or by the compose file's commands.
LOADED_BY_NAME = {
    "django-htmx",
    "drf-spectacular-sidecar",
    "psycopg",
    "whitenoise",
    "gunicorn",
    "django-storages",
}


def canonical(requirement):
    return re.sub(r"[_.]", "-", re.match(r"[\w.-]+", requirement)[0].lower())


def declared(*extras):
    groups = [PROJECT["dependencies"], *(PROJECT["optional-dependencies"][name] for name in extras)]
    return {canonical(each) for group in groups for each in group}


@cache
def imports():
    """(library, file) for each import from outside the project and the standard library."""
    libraries, found = packages_distributions(), set()
    for path in [*(ROOT / "studyhub").rglob("*.py"), *(ROOT / "transforms").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            names = [each.name for each in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) and not node.level else []
            tops = {name.partition(".")[0] for name in names} - {"studyhub", "transforms"}
            for top in tops - sys.stdlib_module_names:
                providers = {canonical(each) for each in libraries.get(top, [top])}
                found.add((min(providers & declared("server", "train") or providers), path))
    return found


def test_every_imported_library_is_declared():
    # IPython is imported only in the method that IPython itself calls to display a result.
    known = declared("server", "train") | {"ipython"}
    assert {(name, str(path.relative_to(ROOT))) for name, path in imports() if name not in known} == set()


def test_every_declared_library_is_used():
    assert declared("server", "train") - {name for name, _ in imports()} - LOADED_BY_NAME == set()


def test_every_declared_library_is_pinned_for_ci_and_the_image():
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    pinned = {canonical(line) for line in lines if line and not line.startswith("#")}
    assert declared("server", "train", "dev") - pinned == {"studyhub"}
