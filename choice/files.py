"""Reading text in the encodings that people use, and writing files whole or not at all."""

import codecs
import os
import secrets
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from choice.code_pages import readings, western_word
from choice.errors import InputError, suggestion
from choice.notes import note, noting

MOST_BYTES = 300_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(path: Path) -> None:
    """Refuse a path that is not a file, offering its nearest neighbour."""
    if path.is_file():
        return
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    siblings = sorted(p.name for p in path.parent.glob("*") if p.suffix == path.suffix and p.is_file())
    raise InputError(f"{path} does not exist. {suggestion(path.name, siblings) if siblings else 'Check the path.'}")


def read_bytes(path: Path, most: int = -1) -> bytes:
    """A file's content, or its first `most` bytes. A file over the size limit is refused unread."""
    require_file(path)
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise InputError(
                f"{path} holds {size / 1e6:,.0f} MB; the limit is {MOST_BYTES / 1e6:,.0f} MB. "
                "Keep only the rows and columns that the study needs."
            )
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text of a file, with plain line ends.

    UTF-8, UTF-16 and UTF-32 are recognised. So is Windows-1252, by its spelling, with a note (see `choice.notes`).

    Args:
        path: The file.
        encoding: The code page of a file that is not Unicode.

    Raises:
        InputError: If the file is no text, or its code page cannot be told.
    """
    raw = read_bytes(path)
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None) or _unmarked_utf16(raw)
    try:
        text = raw.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"{path} is damaged: it starts as Unicode text, but is not. Save it again.") from None
        text = _from_code_page(path, raw, encoding, error.start)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Unpack it if it is an archive, or save it as UTF-8.")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(raw: bytes) -> str | None:
    """Latin text in UTF-16 has a zero in every other byte."""
    even, odd = raw[:2000:2], raw[1:2000:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return name
    return None


def _from_code_page(path: Path, raw: bytes, encoding: str | None, first_bad: int) -> str:
    if encoding is not None:
        try:
            return raw.decode(encoding)
        except (LookupError, ValueError):
            raise InputError(f"{path} cannot be read with the encoding '{encoding}'. {_ask_code_page(raw)}") from None
    if b"\0" in raw or (path.suffix.lower() == ".toml" and _only_comments_differ(raw)):
        return raw.decode("latin-1")
    takes_no_key = path.suffix.lower() in (".toml", ".json")
    if (word := western_word(raw)) is not None:
        remedy = "save it as UTF-8" if takes_no_key else "name its code page with encoding"
        with noting(path.name):
            note(f"It is not UTF-8, and was read as Windows-1252, as in {word!r}. If that is misspelt, {remedy}.")
        return raw.decode("cp1252")
    line = raw.count(b"\n", 0, first_bad) + 1
    remedy = "Save the file as UTF-8." if takes_no_key else _ask_code_page(raw)
    raise InputError(f"{path}, line {line}: this is not UTF-8 text, and its code page cannot be told. {remedy}")


def _ask_code_page(raw: bytes) -> str:
    shown = "; ".join(f"{code_page} reads {reading!r}" for code_page, reading in readings(raw).items())
    return f'Save the file as UTF-8, or name the code page that spells it rightly with encoding = "...": {shown}.'


def _only_comments_differ(raw: bytes) -> bool:
    """Whether a TOML file means the same in every code page."""
    try:
        return tomllib.loads(raw.decode("latin-1")) == tomllib.loads(raw.decode("ascii", "replace"))
    except tomllib.TOMLDecodeError:
        return False


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that becomes `path` if the block ends without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{secrets.token_hex(4)}.{path.name}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")
