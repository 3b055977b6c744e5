"""From the bytes of a text file to blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from connectors.common.text_encodings import wide_encoding
from connectors.sources import sizes
from connectors.sources.raw import RawBatch, Request
from schemas.errors import Unsettled

BLOCK_BYTES = 4 << 20

_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
# What other code pages look like in the Western one: runs of accents, and signs where letters belong.
_FOREIGN = r"[^\x00-\x7f\xa0€–—’“”„«»°]"  # noqa: RUF001
_GARBLED = (
    rf"\x{{fffd}}|{_FOREIGN}{{3}}|{_FOREIGN}[^\x00-\x7f\xa0\xc0-\xffŠšŽž€–—’“”„«»°]"  # noqa: RUF001
    r"|\pL[¡-¬¯±-³¶¸-º¼-¿‚ƒ„†‡ˆ‰‹”•˜›Ÿ]\pL|\p{Ll}[ŠŽŒ]"  # noqa: RUF001
)
_CODE_PAGES = ("cp1250", "cp1251", "cp1254", "gbk", "cp932")
_ADVICE = 'Save the file as UTF-8, or name its code page under [source], as in encoding = "cp1250".'


class Decoder:
    """By the byte-order mark; else UTF-8 if the bytes fit; else the configured or Western code page."""

    def __init__(self, stream: BinaryIO, request: Request) -> None:
        self._stream, self._request = stream, request
        self._guessed = False

    def blocks(self) -> Iterator[bytes]:
        """Lines end in LF. Only the last block can lack its line end."""
        rest = b""
        for data in self._bytes():
            data = rest + data
            # A CR at the very end may be the first half of CRLF.
            end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
            block, rest = data[:end], data[end:]
            if _has_long_line(data):
                raise self._request.error(
                    f"a line is longer than the limit of {sizes.MAX_ROW_BYTES >> 20} MB. Is this a CSV file?"
                )
            if block:
                yield self._utf8(block)
        if rest.endswith(b"\0" * 8):
            raise self._request.error("it ends in NUL bytes, as an unfinished copy does. Copy it again.")
        if rest := rest.rstrip(b"\x1a"):  # The end-of-file mark of DOS.
            yield self._utf8(rest)

    def check(self, batch: RawBatch, used: list[int]) -> None:
        """Refuse a guessed code page that garbles a cell that is used. Other columns do not matter."""
        for cells in (batch.cells[at] for at in used if self._guessed):
            if (at := pc.index(pc.match_substring_regex(cells, _GARBLED), pa.scalar(True)).as_py()) >= 0:
                text = cells[at].as_py()[:60]
                error = self._request.error(
                    f"the encoding is not UTF-8, and in the Western code page the text reads "
                    f"{text!r}. {_ADVICE}",
                    batch.source_rows[at],
                )
                written = text.encode("cp1252", "replace")
                readings = {page: f"it reads {written.decode(page, 'replace')!r}" for page in _CODE_PAGES}
                raise Unsettled(str(error), "encoding", readings)

    def _bytes(self) -> Iterator[bytes]:
        head = self._stream.read(BLOCK_BYTES)
        encoding = wide_encoding(head) or (None if _is_utf8(head) else self._request.options.encoding)
        decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        size = 0
        for data in chain([head], iter(lambda: self._stream.read(BLOCK_BYTES), b""), [b""]):
            if (size := size + len(data)) > sizes.MAX_TEXT_BYTES:
                raise self._request.error(
                    f"it is over the limit of {sizes.MAX_TEXT_BYTES >> 30} GB. Use Parquet."
                )
            try:
                text = decoder.decode(data, final=not data).encode() if decoder else data
            except UnicodeError:
                raise self._request.error(
                    f"it is cut short, or its encoding is not {encoding}. {_ADVICE}"
                ) from None
            yield text.removeprefix(codecs.BOM_UTF8) if size == len(data) else text

    def _utf8(self, block: bytes) -> bytes:
        if b"\r" in block:
            block = re.sub(rb"\r\r+\n", b"\n", block) if b"\r\r\n" in block else block
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if block.isascii():
            return block
        try:
            block.decode()
        except UnicodeDecodeError:
            self._guessed = True
            self._request.note("it is not UTF-8, and is read in the Western code page (cp1252).")
            # Byte by byte, so that the UTF-8 in a file joined from two exports survives.
            text = block.decode(errors="surrogateescape")
            return re.sub("[\udc80-\udcff]+", lambda run: run[0].translate(_WESTERN), text).encode()
        return block


def _has_long_line(data: bytes) -> bool:
    """Steps from line end to line end, each time as far as the limit allows."""
    start = 0
    while (end := start + sizes.MAX_ROW_BYTES + 1) <= len(data):
        if not (start := max(data.rfind(b"\n", start, end), data.rfind(b"\r", start, end)) + 1):
            return True
    return False


def _is_utf8(head: bytes) -> bool:
    """Whether the bytes show it; ASCII alone fits any code page."""
    try:
        return not codecs.getincrementaldecoder("utf-8")().decode(head).isascii()
    except UnicodeDecodeError:
        return False
