"""A user's file, and the one place where its bytes become text."""

import codecs
import io
import re
import unicodedata
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path, PureWindowsPath

from cpmsbii.messages import InputError

MAX_MEGABYTES = 100
MAX_BYTES = MAX_MEGABYTES * 2**20
MAX_FILES = 16

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp437", "mac_roman", "shift_jis", "gb18030", "cp949"]
_NOT_TEXT = {
    rb"\xd0\xcf\x11\xe0": "is an old-style or password-protected Office file. Save it as .xlsx or CSV",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a": "is compressed. Unpack it first",
    rb"%PDF": "is a PDF, from which no numbers are read",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|BM....\0{4}|RIFF....WEBP|....ftyp(?:hei|avif)"
    rb"|(?:<[?!][^>]{0,300}>\s*){0,3}<svg": "is an image, not a text file",
}
_INSTRUMENT_FILES = (".spa", ".spg", ".spc", ".sp", ".ispd", ".jws", ".0")
_LOOKALIKES = (
    (re.compile("[\u2010-\u2014\u2212\ufe63\uff0d]"), "-"),
    (re.compile("[\u00a0\u2000-\u200a\u202f\u3000]"), " "),
    (re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]"), ""),
)
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}m")
_FULL_WIDTH = re.compile("[\uff01-\uff5e]+")


class UnreadableFile(InputError):
    """A file without text. A reader that takes more than plain numbers puts its own remedy after `cause`."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause} Give the numbers as text, such as a CSV file, or as an .xlsx workbook.")
        self.cause = cause


@dataclass(frozen=True)
class SourceFile:
    """The bytes of a file, or of pasted text. `name` is for display, and never used as a path."""

    name: str
    content: bytes = field(repr=False)

    @classmethod
    def from_path(cls, path: str | PathLike[str]) -> "SourceFile":
        path = Path(path)
        try:
            if path.is_dir():
                raise InputError(f"{path} is a folder. Name the file or files in it.")
            check_size(path.name, path.stat().st_size)
            with path.open("rb") as stream:
                # A pipe reports no size.
                content = stream.read(MAX_BYTES + 1)
        except FileNotFoundError:
            raise InputError(f"There is no file {path}.") from None
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None
        check_size(path.name, len(content))
        return cls(path.name, content)

    @property
    def title(self) -> str:
        """The name without folder and extension, short and printable."""
        return "".join(filter(str.isprintable, PureWindowsPath(self.name).stem))[:60].strip()

    @property
    def is_workbook(self) -> bool:
        return self.content.startswith(b"PK\x03\x04")

    @property
    def unpacked_size(self) -> int:
        """What a reader has to go through, found without unpacking anything."""
        if not self.is_workbook:
            return len(self.content)
        try:
            with zipfile.ZipFile(io.BytesIO(self.content)) as archive:
                return max(len(self.content), sum(member.file_size for member in archive.infolist()))
        except Exception:  # The reader of workbooks explains a damaged one.
            return len(self.content)


def check_size(name: str, size: int, megabytes: int = MAX_MEGABYTES) -> None:
    if size > megabytes * 2**20:
        raise InputError(f"{name}: the size is over the limit of {megabytes} MB.")


def check_files(files: Sequence[SourceFile]) -> None:
    if not 1 <= len(files) <= MAX_FILES:
        raise InputError(f"Give 1 to {MAX_FILES} files for a force field, not {len(files)}.")
    check_size(", ".join(file.name for file in files), sum(len(file.content) for file in files))


def excess(files: Sequence[SourceFile], megabytes: float, lines: float) -> str | None:
    """Which of these limits the files are over together, in words. Nothing is parsed."""
    if sum(file.unpacked_size for file in files) > megabytes * 2**20:
        return f"{megabytes:g} MB" + " when unpacked" * any(file.is_workbook for file in files)
    texts = [file.content for file in files if not file.is_workbook]
    # A line may end in either character, or in both.
    ends = sum(text.count(b"\n") + text.count(b"\r") - _paired_line_ends(text) for text in texts)
    return f"{lines:,.0f} lines" if ends > lines else None


def _paired_line_ends(content: bytes) -> int:
    return sum(content.count(b"\r" + bytes(width - 1) + b"\n") for width in (1, 2, 4))  # UTF-8, -16, -32


def decode(file: SourceFile) -> str:
    """The file's text, with plain line ends, spaces and minus signs, and no terminal colours."""
    for signature, cause in _NOT_TEXT.items():
        if re.match(signature, file.content, re.DOTALL):
            raise UnreadableFile(f"{file.name} {cause}.")
    if file.name.lower().endswith(_INSTRUMENT_FILES) and bytes(4) in file.content:
        raise UnreadableFile(f"{file.name} is an instrument's own file of a spectrum, which cannot be read.")
    text = file.content.decode(_encoding(file.content), errors="replace").rstrip("\0\x1a")
    if "\0" in text:
        raise UnreadableFile(f"{file.name} is not a text file or an .xlsx workbook.")
    text = _TERMINAL_COLOUR.sub("", text)
    text = plain(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"))
    if not text or text.isspace():
        raise UnreadableFile(f"{file.name} is empty.")
    return text


def plain(text: str) -> str:
    """Undo what word processors and web pages do to minus signs, spaces and digits."""
    if not text.isascii():
        for pattern, replacement in _LOOKALIKES:
            text = pattern.sub(replacement, text)
        text = _FULL_WIDTH.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return text


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 4:
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        return _code_page(content[max(error.start - 2000, 0) : error.start + 20_000])
    return "utf-8"


def _code_page(sample: bytes) -> str:
    """A wrong guess garbles only words: digits are the same in all, and a garbled sign is refused."""
    if re.search(rb"[\x96\x97\xa0]\d", sample):
        return "cp1252"
    if re.search(rb"\xed\d", sample):  # ν3: too little text for a statistical guess
        return "cp1253"
    from charset_normalizer import from_bytes

    guess = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return guess.encoding if guess else "cp1252"
