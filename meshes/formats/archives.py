"""The bytes of a file, gzip or zip. A small one can unpack to any size, so limits are checked."""

import gzip
import io
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

from meshes.formats.content import damaged
from meshes.support.errors import LimitError, ReadError
from meshes.support.limits import require_size

GZIP_MAGIC = b"\x1f\x8b\x08"
_CHUNK_BYTES = 2**24
# Joining the chunks copies them, and every reader makes at least one more copy.
_MEMORY_PER_BYTE = 4
# What zipfile raises for a damaged or encrypted archive.
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)
_UTF8_FLAG = 0x800


def bytes_of(path: Path, subject: str = "it") -> bytes:
    """The content of an ordinary file. `subject` is what a refusal calls it."""
    try:
        if not path.is_file():
            missing = "no such file" if subject == "it" else f"no file for {subject}"
            raise ReadError(
                f"{subject} is a folder or a device. Name a file."
                if path.exists()
                else f"{missing} was found. Check the name and the folder."
            )
        require_size(path.stat().st_size, memory_per_byte=1)
        return path.read_bytes()
    except OSError as error:
        cause = error.strerror
        raise ReadError(f"{subject} cannot be opened ({cause}). Check the path.") from error


def gunzipped(data: bytes) -> bytes:
    """The content of a gzip file."""
    chunks: list[bytes] = []
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                chunks.append(chunk)
                require_size(sum(map(len, chunks)), _MEMORY_PER_BYTE)
    except (OSError, EOFError, zlib.error) as error:
        raise damaged(f"it is not a sound gzip file ({error})") from error
    return b"".join(chunks)


def unzipped(data: bytes, endings: tuple[str, ...], memory_per_byte: float) -> dict[str, bytes]:
    """The members of a zip archive whose names have these endings."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [m for m in archive.infolist() if m.filename.lower().endswith(endings)]
            require_size(sum(member.file_size for member in members), memory_per_byte)
            # Only with these methods does zipfile stop at the size that it is asked for.
            if {m.compress_type for m in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
                raise ReadError(
                    "it is packed by a method other than deflate, which its format forbids. "
                    "Export it again."
                )
            return {_name(m): archive.open(m).read(m.file_size + 1) for m in members}
    except (LimitError, ReadError):
        raise
    except _ZIP_ERRORS as error:
        raise damaged(f"it is not a sound zip archive ({error})") from error


def _name(member: zipfile.ZipInfo) -> str:
    """Many writers store a name as UTF-8 without setting the flag that says so."""
    if not member.flag_bits & _UTF8_FLAG:
        with suppress(UnicodeError):
            return member.filename.encode("cp437").decode()
    return member.filename
