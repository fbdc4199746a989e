"""From a file's bytes to text."""

import codecs
import re
from pathlib import Path

import charset_normalizer

from model.errors import InputError, closest, printable, shown

MB = 1_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874, 932, 936, 949, 950)]
# Western European text has few accents in a row, and few signs beyond these.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[^\x00-\x7fÀ-ÿŒœŠšŽž\xa0°ºª€£¢§©®µ²·«»‘’“”„–—…•™]")


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """The file's content. No more than the limit is ever read."""
    name = printable(str(path))
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except FileNotFoundError:
        match = closest(path.name, (other.name for other in path.parent.glob("*")), 0.8)
        raise InputError(
            f"{name}: no such file. {f'Did you mean {shown(match)}?' if match else 'Check the path.'}"
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: {getattr(error, 'strerror', error)}. Name a file that you can read.") from None
    if len(data) > limit_bytes:
        raise InputError(f"{name}: larger than the limit of {limit_bytes // MB} MB. Check that it is the right file.")
    return data


def decode(data: bytes, path: Path, code_page: str | None = None) -> tuple[str, str | None]:
    """The text with `\\n` line ends, and the code page if one had to be guessed."""
    guessed = None
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_unicode(data)
    if encoding is None and code_page is None:
        _refuse_damaged_utf8(data, path)
        guessed = _guess_code_page(data)
    encoding = encoding or code_page or guessed or "utf-8"
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"{path}: {shown(encoding)} is not a known encoding. Name one such as cp1252.") from None
    except UnicodeError:
        raise InputError(f"{path}: is not valid {encoding} text. Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path}: is not a text file. Save it as UTF-8 text.")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), guessed


def _unmarked_unicode(data: bytes) -> str | None:
    head = data[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4:
            return encoding
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _refuse_damaged_utf8(data: bytes, path: Path) -> None:
    """A code page's bytes rarely form UTF-8 by chance, so text that mostly does is UTF-8 with a stray byte."""
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * broken:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(f"{path}, line {line}: holds a byte that is not UTF-8, unlike the rest. Type that text again.")


def guess_note(source: object, code_page: str, text: str) -> str:
    """Tells the user of a guessed code page, with a word by which to judge it."""
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    example = f", which gives {shown(word[0])}" if word else ""
    return f"{source} is not Unicode and was read as {code_page}{example}. If that is wrong, save it as UTF-8"


def _guess_code_page(data: bytes) -> str:
    sample = b" ".join(dict.fromkeys(word for word in re.split(rb"[,;\t\r\n]", data[:MB]) if not word.isascii()))
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
