"""What reading a mission evens out, so that it can be put back: encoding, line ends and tabs."""

import locale
import re
from contextlib import suppress

from crazysafe.mission.yaml_tree import strict_yaml
from crazysafe.text import decode_text

_LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")
_UNICODE = "utf-8", "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"
_MARK = "\ufeff"


def plain(content: bytes) -> str:
    """The YAML in a mission file, as it is parsed."""
    return strict_yaml(decode_text(content))


def spelled_like(content: bytes, text: str) -> bytes:
    """`text`, an edit of `plain(content)`, with each line that it has kept as `content` has it.

    It is UTF-8 if the encoding of `content` cannot hold it.
    """
    encoding = _encoding(content)
    raw = content.decode(encoding).removesuffix("\x1a")
    mark, newline = _MARK * raw.startswith(_MARK), [*_LINE_END.findall(raw), "\n"][0]
    raw_lines = _LINE_END.split(raw.removeprefix(_MARK))
    known = dict(zip(plain(content).split("\n"), raw_lines, strict=False))
    indents = {_indent(line): _indent(raw_line) for line, raw_line in known.items()}
    spelled = mark + newline.join(
        known.get(line) or indents.get(_indent(line), _indent(line)) + line.lstrip(" ")
        for line in text.split("\n")
    )
    with suppress(UnicodeEncodeError):
        if plain(encoded := spelled.encode(encoding)) == strict_yaml(text):
            return encoded
    return text.replace("\n", newline).encode()


def _indent(line: str) -> str:
    return line.removesuffix(line.lstrip(" \t"))


def _encoding(content: bytes) -> str:
    """The one that `decode_text` took it for. Even if that is wrong, it gives the bytes back."""
    text = decode_text(content)
    for encoding in (*_UNICODE, locale.getencoding(), "cp1252"):
        with suppress(UnicodeDecodeError):
            read = content.decode(encoding)
            if "\0" not in read and decode_text(read.encode()) == text:
                return encoding
    return "latin-1"
