"""Turn a file's bytes into text."""

import codecs
import re

import charset_normalizer

from rafternet.errors import InputError
from rafternet.tables.names import quote
from rafternet.tables.options import option

# UTF-32 comes first because its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
_SAMPLE_BYTES = 50_000
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_UNDECODED = re.compile(r"[\udc80-\udcff]")
# What other code pages look like when read as cp1252, and Western European text does not.
_NOT_WESTERN = re.compile(
    r"[\ufffdƒ†‡¤¦¬¶\xa8\xaf\xb8\u02c6\u02dc]|[^\x00-\x7f\xa0]{4}|[À-ÿ]{3}|[a-z][À-ÖØ-Þ]"
    r"|[^\W\d][£¥¹³¼¾¿¡±][^\W\d]|£[à-ÿ]|ì[a-z]|ø[á-í]|[ÝÞýþ]|^[°-ÿ][¡-ÿ]$"
)


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Decode a text file, and note which encoding was used."""
    encoding = encoding or _marked(data)
    if encoding is None and _is_binary(data[:_SAMPLE_BYTES].decode("latin-1")):
        raise InputError("The file is not a table in any format that is read; save it as CSV.")
    try:
        text = data.decode(encoding or "utf-8")
        notes.append(f"The text is encoded as {encoding or 'utf-8'}.")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(
                f"Line {line} is not valid {encoding}: the file is cut short, or needs "
                f"another {option('encoding')}."
            ) from None
        text = _decode_legacy(data, error.start, notes)
    except (LookupError, UnicodeError):
        raise InputError(
            f"{option('encoding')} {encoding!r} is unknown; try utf-8 or cp1252."
        ) from None
    return text.lstrip("\ufeff").rstrip("\x1a")


def _is_binary(text: str) -> bool:
    return len(_CONTROL.findall(text)) > 0.04 * len(text)


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside every digit and separator.
    even, odd = data[0:4000:2], data[1:4000:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > max(0.4 * len(zeros), 10 * others.count(0)):
            return encoding
    return None


def _decode_legacy(data: bytes, first_bad: int, notes: list[str]) -> str:
    """Decode a file that is not UTF-8, judging by its distinct fields that are not ASCII."""
    start = max(first_bad - _SAMPLE_BYTES, 0)
    fields = re.split(rb"[,;\t\r\n]", data[start : first_bad + 20 * _SAMPLE_BYTES])
    foreign = list(dict.fromkeys(field for field in fields if not field.isascii()))
    sample = b" ".join(foreign[:1000])

    escaped = sample.decode("utf-8", "surrogateescape")
    strays = len(_UNDECODED.findall(escaped))
    sound = sum(not character.isascii() for character in escaped) - strays
    if sound >= strays and not re.search(r"[\udc80-\udcff][^ -~]|[^ -~][\udc80-\udcff]", escaped):
        notes.append("The text is encoded as utf-8, with stray bytes that were read as cp1252.")
        return _UNDECODED.sub(
            lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
            data.decode("utf-8", "surrogateescape"),
        )

    # On a few accented words detectors pick exotic code pages, so the likeliest goes first.
    guesses = []
    odd = sum(bool(_NOT_WESTERN.search(field.decode("cp1252", "replace"))) for field in foreign)
    if odd <= 0.1 * len(foreign):
        guesses.append("cp1252")
    matches = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES)
    guesses += [match.encoding for match in list(matches)[:1] if match.coherence >= 0.3]
    for encoding in guesses:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        example = quote(foreign[0].decode(encoding, "replace"))
        notes.append(
            f"The encoding was guessed to be {encoding}; if {example} is misspelt, "
            f"give {option('encoding')}."
        )
        return text
    line = len(data[: first_bad + 1].splitlines())
    candidates = " or ".join([match.encoding for match in matches][:3]) or "cp1252"
    raise InputError(
        f"Line {line} is not UTF-8, and its code page cannot be told from "
        f"{quote(foreign[0].decode('utf-8', 'replace'))}; give {option('encoding')} "
        f"(perhaps {candidates})."
    )
