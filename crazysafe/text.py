"""Reading users' files: size limits, text encodings, line ends and the spelling of numbers."""

import codecs
import locale
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from crazysafe.errors import InputError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class LineError(InputError):
    """A fault at a line of a text file, counted from 1. `naming` adds the file."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(line, message)

    def __str__(self) -> str:
        return "line {}: {}".format(*self.args)


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Put `path` in front of the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        separator = ", " if isinstance(error, LineError) else ": "
        raise InputError(f"{path}{separator}{error}") from error


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of an ordinary file of at most `limit` bytes."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            fault = (
                "it is a folder; name a file in it"
                if path.is_dir()
                else "it is not an ordinary file"
            )
        elif status.st_size > limit:
            fault = f"it is {status.st_size / 1e6:,.1f} MB, and the limit is {limit / 1e6:,g} MB"
        else:
            return path.read_bytes()
    except (OSError, ValueError) as error:
        fault = getattr(error, "strerror", None) or str(error)
    raise InputError(f"cannot read {path}: {fault}")


def read_text(path: Path, limit: int) -> str:
    """The text of a file of at most `limit` bytes; see `decode_text`."""
    data = read_bytes(path, limit)
    with naming(path):
        return decode_text(data)


def decode_text(data: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or a legacy code page, with every line ending in "\\n".

    Byte-order marks are dropped, and no-break spaces and typeset minus signs become plain ones.
    """
    text = _decode(data).removesuffix("\x1a")  # the end-of-file mark of DOS
    if "\0" in text:
        raise InputError(
            "it is not text, or is damaged: it contains NUL characters. "
            "Check that it is the right file, and copy or export it again"
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").replace("\xa0", " ").replace("−", "-")


def with_decimal_point(word: str) -> str:
    """Turn "0,5" into "0.5". Anything else is unchanged, "1,000" too, which has two readings."""
    if "," in word and _DECIMAL_COMMA.fullmatch(word) and not _MAYBE_THOUSANDS.fullmatch(word):
        return word.replace(",", ".")
    return word


def excerpt(text: str, length: int = 60) -> str:
    """Part of a user's file, quoted and cut short for a message."""
    return repr(text if len(text) <= length else text[:length] + "…")


def _decode(data: bytes) -> str:
    if wide := _wide_encoding(data):
        try:
            return data.decode(wide)
        except UnicodeDecodeError as error:
            raise InputError(
                f"its {wide.upper()} text is damaged or cut short; save it again as UTF-8"
            ) from error
    data = data.removeprefix(codecs.BOM_UTF8)
    # Code pages agree on digits and keywords, so a wrong one can only misspell a name.
    for encoding in ("utf-8", locale.getencoding(), "cp1252"):
        with suppress(UnicodeDecodeError):
            return data.decode(encoding)
    return data.decode("latin-1")


def _wide_encoding(data: bytes) -> str | None:
    """The encoding named by a byte-order mark, or else the one in which the start is ASCII."""
    for encoding in _WIDE_ENCODINGS:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    if b"\0" in data[:256]:
        for encoding in _WIDE_ENCODINGS:
            start = data[:256].decode(encoding, "replace")
            if sum("\t" <= letter <= "~" for letter in start) > len(start) / 2:
                return encoding
    return None
