"""One record's trace, measurements, diagnosis and reasons, as HTML, PDF or PNG."""

from collections.abc import Callable
from pathlib import Path

from ecgdx.classifier import Assessment
from ecgdx.errors import EcgdxError
from ecgdx.report.content import Content, content_of
from ecgdx.report.page import html_of
from ecgdx.report.sheet import pdf_of, png_of
from ecgdx.support.files import write_atomically

_FORMATS: dict[str, Callable[[Content], str | bytes]] = {
    ".html": html_of,
    ".htm": html_of,
    ".pdf": pdf_of,
    ".png": png_of,
}


def write_report(assessment: Assessment, path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise EcgdxError(f"cannot write {path}: a report's suffix is one of {', '.join(_FORMATS)}")
    write_atomically(path, _FORMATS[path.suffix.lower()](content_of(assessment)))
