"""Bytes to text, in the encodings that editors and spreadsheets save."""

import codecs
import re

from geartrain.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

_CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp866")
"""Western, Cyrillic, Central European and DOS Cyrillic. The earlier one wins a tie."""

_LATIN = "À-ÖØ-öø-ž"
_CYRILLIC = "Ѐ-ӿ"
_SYMBOL = r"[^\x00-\x7f\w\s‘’‚“”„«»–—…°§·×№¿¡®™©]|[¹²³¼½¾ˇ]"

# What text in the wrong code page looks like. General detectors need far more than the few
# letters in a gearbox's names, so the rules here are those of single words.
_ODDITIES = (
    rf"[A-Za-z](?=[{_CYRILLIC}])|[{_CYRILLIC}](?=[A-Za-z])",  # two alphabets in one word
    rf"[{_LATIN}](?=[{_LATIN}]{{3}})",  # a run of accented letters
    rf"(?<![A-Za-z{_LATIN}])(?![àèéÀÈÉØ](?![{_LATIN}]))[{_LATIN}]+(?![A-Za-z{_LATIN}])",  # nothing else
    rf"(?:{_SYMBOL})(?=[^\W\d])",  # a symbol that opens or splits a word
    "[─-▟ЂЃЅЈЉЊЋЌЏђѓѕјљњћќџ]",  # frames and rare letters
    r"[а-я][А-Я]|\b[ЬЪЫьъы]",  # no Cyrillic word is spelt so
)

_STRAY = re.compile("[\udc80-\udcff]")
_SAMPLE = 20_000


def decode(data: bytes) -> str:
    """Text with "\\n" line ends. Digits read the same in every code page: only names depend on the choice."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"is not valid {encoding.upper()} at byte {error.start}. Save it again as UTF-8."
            ) from None
        text = _patched_utf8(data) or _in_code_page(data)
    # The last is the end-of-file mark of DOS.
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in text:
        raise InputError("is not a text file: it holds zero bytes.")
    return text


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or else the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _patched_utf8(data: bytes) -> str | None:
    """UTF-8 into which a few characters were pasted in the Western code page."""
    text = data.decode(errors="surrogateescape")
    strays = len(_STRAY.findall(text))
    if len(re.findall(r"[^\x00-\x7f]", text)) <= 2 * strays:
        return None
    return _STRAY.sub(lambda byte: byte[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text)


def _in_code_page(data: bytes) -> str:
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE]

    def oddness(page: str) -> int:
        text = sample.decode(page, errors="replace")
        return sum(len(re.findall(oddity, text)) for oddity in _ODDITIES)

    # The last page gives every byte a character, so one always fits.
    fitting = [page for page in _CODE_PAGES if "\ufffd" not in data.decode(page, errors="replace")]
    return data.decode(min(fitting, key=oddness))
