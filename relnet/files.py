"""Reading text as people save it, and writing files that are whole or absent."""

import codecs
import csv
import io
import logging
import os
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from relnet.errors import Location, RelnetError

log = logging.getLogger(__name__)

_PACKAGE = Path(__file__).parent
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def shipped(folder: str) -> Path:
    """Where `conf` or `data` is: inside an installed package, or beside it in a checkout."""
    inside = _PACKAGE / folder
    return inside if inside.is_dir() else _PACKAGE.parent / folder


def read_text(path: Path) -> str:
    """A file's text with Unix line ends and composed accents, whatever its encoding."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise RelnetError(f"cannot read this file: {error.strerror}", Location(str(path))) from None
    text = _decode(data, path).replace("\ufeff", "").removesuffix("\x1a")
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def _decode(data: bytes, path: Path) -> str:
    encoding = _encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        place = Location(str(path), data.count(b"\n", 0, error.start) + 1)
    lenient = data.decode(errors="replace")
    if encoding == "utf-8" and 2 * lenient.count("\ufffd") <= sum(not char.isascii() for char in lenient):
        raise RelnetError("this file is UTF-8, except for a byte on this line; retype it", place)
    if encoding == "utf-8" and b"\0" not in data:
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError:
            pass
        else:
            log.warning("%s: not UTF-8, so read as Windows-1252; if that is wrong, save it as UTF-8", place)
            return text
    raise RelnetError("this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8", place)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside most letters.
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file to write, which takes the place of `path` only once the block has succeeded."""
    if path.is_dir():
        raise RelnetError("cannot write this file: it is a folder", Location(str(path)))
    scratch = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise RelnetError(f"cannot write this file: {error.strerror}", Location(str(path))) from None


def csv_text(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """A table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    writer = csv.writer(out := io.StringIO(), lineterminator="\n")
    for row in (header, *rows):
        writer.writerow(
            [f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell for cell in row]
        )
    return out.getvalue()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
