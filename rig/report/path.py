"""Where a report goes."""

from collections.abc import Iterable
from pathlib import Path

from reduction.errors import InputError
from reduction.files.output import check_output
from reduction.files.text import require_file
from reduction.options import named

_MARK = b'<meta name="generator" content="fatigue-rig'


def _is_report(path: Path) -> bool:
    with path.open("rb") as stream:
        return _MARK in stream.read(1000)


def report_path(source: Path | None, out: str | Path | None, inputs: Iterable[Path] = ()) -> Path:
    """`out`, or a name beside `source`, checked before any long work.

    A name that nobody chose replaces nothing but an earlier report.
    """
    if out is None:
        assert source
        require_file(source)
        planned = "-prediction" * (source.suffix.lower() == ".toml")  # its log has the same stem
        path = source.with_name(f"{source.stem}{planned}.html")
    else:
        path = Path(out)
    check_output(path, [source, *inputs] if source else inputs)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name must end in .html. A browser prints it to PDF.")
    if out is None and path.exists() and not _is_report(path):
        raise InputError(
            f"{path}: this exists, and is not a report. Name another with {named('out')}."
        )
    return path
