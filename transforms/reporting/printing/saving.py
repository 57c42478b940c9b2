"""Writing a report to a file that the user names."""

from pathlib import Path

from transforms.errors import SpecError
from transforms.formats.writers.drafts import drafted


def check_report_path(path: Path) -> None:
    """Raise SpecError for a path that no report can have, so that this is known before the long work."""
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise SpecError(
            f"{path}: the report is one HTML file, so name a .html file; a browser prints it to PDF"
        )
    if not path.parent.is_dir():
        raise SpecError(f"{path}: there is no folder {path.parent}")


def write_report(path: Path, content: bytes) -> None:
    """An earlier file of that name is replaced only once the new one is whole."""
    with drafted([path]) as (file,):
        file.write(content)
