"""Bytes to text, in the encodings that people's programs save."""

import codecs
import re

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 400
_CODE_PAGES = {"Japanese": "cp932", "Chinese": "gbk", "traditional Chinese": "cp950", "Cyrillic": "cp1251"}
_STATES_A_SIZE = re.compile(r"[０-９]|[毫厘]米|英寸|(?<![^\W\d])[мс]м\b")
"""Full-width digits and the names of units. Read as Western letters, they would be lost."""
_JAPANESE_WORD = re.compile(rb"(?!(?:[\x84\x85\x91-\x97][\x40-\x7e]){2})(?:[\x81-\x98][\x40-\xfc]){2}")
"""Two kana or common kanji in Shift JIS, unless they also read as Western quotes or dashes between plain letters."""


def decode(data: bytes) -> str:
    """Return a file's text, with plain line ends."""
    if letters := guess_legacy_letters(data):
        text = data.removeprefix(codecs.BOM_UTF8).decode(_CODE_PAGES.get(letters, "cp1252"), "replace")
    else:
        text = data.decode(_unicode_encoding(data))
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # DOS programs end a file with Ctrl-Z, or pad it.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def guess_legacy_letters(data: bytes) -> str | None:
    """Guess which letters a file in a legacy code page has. Returns None for a file in Unicode or ASCII.

    Such a file does not name its code page, so it is taken as Western unless it shows a clear sign of another.
    """
    if _try_decoding(data, _unicode_encoding(data)) is not None:
        return None
    for letters, code_page in _CODE_PAGES.items():
        text = _try_decoding(data, code_page)
        if text and (_STATES_A_SIZE.search(text) or (letters == "Japanese" and _JAPANESE_WORD.search(data))):
            return letters
    return "Western"


def _try_decoding(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _unicode_encoding(data: bytes) -> str:
    """Tell which form of Unicode a file would be in. UTF-16 with no mark shows by the zero beside each Latin letter."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE_BYTES]
    even_zeros, odd_zeros = head[0::2].count(0), head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return "utf-8"
