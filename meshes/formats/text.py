"""Text in any common encoding, and the numbers in it."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from meshes.support.arrays import Floats, Ints
from meshes.support.errors import ReadError

# UTF-32 comes first because its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_COUNT = re.compile(r"[0-9]{1,18}")
_LOOKALIKES = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": ""}


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:16:2], data[1:16:2]
    if not odd:
        return None
    if all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if all(odd) and not any(even) else None


def decode(data: bytes) -> str:
    """The text of a file, with plain newlines, spaces and minus signs."""
    if encoding := marked_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:  # Every code page agrees on digits and keywords.
            text = data.decode("latin-1")
    if not text.isascii():
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
    if "\x1b[" in text:  # The colours of a terminal, in captured output.
        text = re.sub(r"\x1b\[[\d;]*m", "", text)
    if "\r" in text:
        text = re.sub("\r+\n?", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
    return text.replace("\r", "\n").rstrip("\0\x1a")


def narrowed(data: bytes) -> bytes:
    """For formats that may hold binary data: the same bytes, or UTF-8 if they are marked text."""
    return decode(data).encode() if marked_encoding(data) else data


def without_comments(text: str) -> str:
    """The text with everything from a # to the end of its line removed."""
    return re.sub("#.*", "", text) if "#" in text else text


def text_at(texts: Sequence[str], index: int) -> str:
    """A line or a word; "" past the end, where a file is cut short."""
    return texts[index] if index < len(texts) else ""


def number(word: str) -> float | None:
    """The value of a word, which may have Fortran's exponent (1.0D-03); None if it has none."""
    try:  # `suppress` would take longer than the rest.
        return None if "_" in word else float(word.replace("d", "e").replace("D", "e"))
    except ValueError:
        return None


def value_of(cell: str) -> float | None:
    """The number in a cell, which may have a decimal comma."""
    return number(re.sub(r",(?=\d)", ".", cell) if "," in cell else cell)


def leading_numbers(cells: Sequence[str]) -> int:
    """How many of the first cells are numbers."""
    return next((k for k, cell in enumerate(cells) if value_of(cell) is None), len(cells))


def count_of(cell: str) -> int | None:
    """The number in a cell that is written as a count is."""
    return int(cell) if _COUNT.fullmatch(cell) else None


def numbers(words: str, text: str) -> Floats:
    """The numbers in `words`, which were taken from `text`; an error names the line there."""
    if "," in words and "." not in words:
        words = re.sub(r"(?<=\d),(?=\d)", ".", words)
    with suppress(ValueError):
        if "_" not in words:
            return np.array(words.replace("d", "e").replace("D", "e").split(), dtype=float)
    word = next(word for word in words.split() if number(word) is None)
    raise ReadError(
        f"{line_of(word, text)}{word[:40]!r} stands where a number belongs. "
        "Correct it, or export the file again."
    )


def rows(lines: Sequence[str], text: str) -> tuple[Floats, Ints]:
    """The numbers on some lines of `text`, end to end, and how many each line has."""
    sizes = np.fromiter(map(len, map(str.split, lines)), np.int64, len(lines))
    return numbers(" ".join(lines), text), sizes


def line_of(words: str, text: str) -> str:
    """ "line 7: " if `words` first stand on that line of `text`, to begin a message."""
    found = re.search(rf"(?<!\S){re.escape(words.strip()[:200])}(?![^\s/])", text)
    return "line {}: ".format(text.count("\n", 0, found.start()) + 1) if found else ""
