"""XML from a stranger, alone or in a zip, parsed within bounds."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from model.errors import InputError, listed, printable
from model.inputs.sheets import MAX_UNZIPPED_BYTES
from model.inputs.text import MB, decode

# Room for years of quarter hours on several channels, in a few hundred MB of memory.
MAX_ELEMENTS = 2_000_000
MAX_DEPTH = 30


def xml_documents(data: bytes, path: Path) -> Iterator[tuple[str, Element]]:
    """Each document's name and root, with tags bare of prefixes. None come from a workbook or from other text."""
    if data.startswith(b"PK\x03\x04"):
        files = _unzipped(data, path)
    else:
        start = data[:1000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        files = {printable(str(path)): data} if re.match(rb"<(\?xml|!|[A-Za-z][\w:]*(\s+xmlns|>\s*<))", start) else {}
    for source, content in files.items():
        yield source, _parse(decode(content, Path(source))[0], source)


def _unzipped(data: bytes, path: Path) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "[Content_Types].xml" in archive.namelist() or "mimetype" in archive.namelist():
                return {}
            files = [one for one in archive.infolist() if not one.is_dir() and not one.filename.startswith("__MACOSX")]
            members = [one for one in files if one.filename.lower().endswith(".xml")]
            # Other methods unpack a whole block at once, whatever size the zip claims.
            if not members or any(one.compress_type > zipfile.ZIP_DEFLATED for one in members):
                names = listed(one.filename for one in files)
                raise InputError(f"{path}: is a zip of {names or 'nothing'}. Unpack it, and name the meter's file.")
            if sum(one.file_size for one in members) > MAX_UNZIPPED_BYTES:
                limit_mb = MAX_UNZIPPED_BYTES // MB
                raise InputError(f"{path}: unpacks to more than the limit of {limit_mb} MB. Download fewer months.")
            return {printable(f"{path} ({one.filename})"): archive.open(one).read(one.file_size) for one in members}
    except zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError:
        raise InputError(f"{path}: is a damaged zip or workbook, or has a password. Download it again.") from None


def _parse(text: str, source: str) -> Element:
    """Without a DOCTYPE there are no entities, which could swell or name other files."""
    parser, builder = expat.ParserCreate(), TreeBuilder()
    count = depth = 0
    skipped_lines = text[: len(text) - len(text.lstrip())].count("\n")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count, depth
        count, depth = count + 1, depth + 1
        if count > MAX_ELEMENTS or depth > MAX_DEPTH:
            raise InputError(f"{source}: its XML is too large or too deeply nested. Download fewer months.")
        tag = tag.rpartition(":")[2]
        line = {"line": str(parser.CurrentLineNumber + skipped_lines)} if tag.startswith("Interval") else {}
        builder.start(tag, attributes | line)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def doctype(*_: object) -> None:
        raise InputError(f"{source}: has a DOCTYPE, so it is a web page or other XML. Download the meter's data again.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, doctype
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        place = f"{source}, line {error.lineno + skipped_lines}"
        raise InputError(f"{place}: is damaged XML ({expat.ErrorString(error.code)}). Download it again.") from None
    return builder.close()
