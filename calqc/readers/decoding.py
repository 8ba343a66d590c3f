"""From bytes to text, whatever wrote them."""

import codecs
import re
from dataclasses import dataclass

from calibration.core.errors import Refusal

_SAMPLE = 65_536
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    "a PDF": (b"%PDF-",),
    "a picture": (b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a", b"II*\0", b"MM\0*"),
    "an archive or an office document": (
        b"PK\x03\x04",
        b"\x1f\x8b",
        b"7z\xbc\xaf",
        b"Rar!",
        b"\xd0\xcf\x11\xe0",
    ),
    "a database": (b"SQLite format 3",),
    "a word processor's document": (b"{\\rtf",),
}
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
# °C, µm, m² and accented letters as DOS wrote them. In Windows-1252 these bytes make no sense there.
_DOS = re.compile(
    rb"(?<![A-Za-z])(\xf8[CF]|\xe6[mVgs])(?![A-Za-z])|[/(c]m\xfd|[A-Za-z][\x81\x82\x84\x87\x94][a-z]"
)
_MAC = re.compile(rb"\xa1[CF](?![A-Za-z])")
_OTHER_SCRIPTS = ["cp1251", "cp866", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]


@dataclass(frozen=True)
class Decoded:
    """A code page is `guessed`, since no file names its own."""

    text: str
    encoding: str
    guessed: bool = False


def decode_text(data: bytes, name: str) -> str:
    """The text of a small file, such as a budget."""
    try:
        text = with_line_feeds(decode(data).text)
    except Refusal as refusal:
        raise refusal.within(name) from None
    if not text.strip():
        raise Refusal(f"{name} is empty. Check that it was saved, or choose another file.")
    return text


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    for kind, starts in _NOT_TEXT.items():
        if data.startswith(starts):
            raise Refusal(
                f"this is {kind}, not text. Use the file that the logger wrote, or export it as CSV."
            )
    found = _as_told(data, encoding) if encoding else _detect(data)
    text = found.text.replace("\0", "") if "\0" in found.text else found.text
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if len(_CONTROL.findall(text, 0, _SAMPLE)) > 2 + min(len(text), _SAMPLE) / 50:
        raise Refusal("this is not text, nor a format that calqc reads. Export it as CSV.")
    return Decoded(text, found.encoding, found.guessed)


def with_line_feeds(text: str) -> str:
    """Every line end as one line feed. CR CR LF is what some scripts write on Windows."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _as_told(data: bytes, encoding: str) -> Decoded:
    try:
        text = data.decode(encoding)
        text.encode()
    except UnicodeError:
        cause = f"it is not written in {encoding}. Name another ⟦encoding⟧, or leave the option out."
    except (LookupError, ValueError):
        cause = f'"{encoding}" is not an encoding. Use a name like utf-8, cp1252 or cp850.'
    else:
        return Decoded(text, encoding)
    raise Refusal(cause, field="encoding")


def _detect(data: bytes) -> Decoded:
    if wide := _wide_encoding(data):
        return Decoded(data.decode(wide, errors="replace"), wide)
    try:
        return Decoded(data.decode("utf-8-sig"), "utf-8")
    except UnicodeDecodeError as error:
        first = error.start
    sample = data[:_SAMPLE] if first < _SAMPLE else data[:_SAMPLE] + data[first - 100 : first + _SAMPLE]
    lenient = sample.decode("utf-8", errors="replace")
    invalid = lenient.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) >= invalid or data.startswith(codecs.BOM_UTF8):
        # UTF-8 that another program has added to.
        text = data.decode("utf-8-sig", errors="surrogateescape")
        return Decoded(re.sub("[\udc80-\udcff]+", _as_windows, text), "utf-8 with cp1252", guessed=True)
    page = _code_page(sample)
    return Decoded(data.decode(page, errors="replace"), page, guessed=True)


def _as_windows(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None


def _code_page(sample: bytes) -> str:
    """A table has too few words for statistics to tell Latin code pages apart, so its symbols decide."""
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", sample)[:500])
        if best := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    if _DOS.search(sample):
        return "cp850"
    return "mac-roman" if _MAC.search(sample) else "cp1252"
