"""Finds files by name in a folder, also inside the Debian packages and tar archives that lie there."""

import io
import lzma
import subprocess
import tarfile
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path, PurePosixPath

READ_ERRORS = (OSError, subprocess.SubprocessError, tarfile.TarError, lzma.LZMAError, zlib.error, EOFError, ValueError)

_ARCHIVES = (".deb", ".tar.gz", ".tgz", ".tar.xz")


def files_named(folder: Path, names: Collection[str]) -> Iterator[bytes]:
    """Plain files come first, as unpacking is slow. A damaged archive is reported only after all else."""
    if not folder.is_dir():
        raise OSError(f"{folder} is not a folder")
    paths = sorted(folder.rglob("*"))
    yield from (path.read_bytes() for path in paths if path.name in names and path.is_file())
    damaged = []
    for path in paths:
        if is_archive(path.name):
            try:
                yield from members_named(path, names)
            except READ_ERRORS as error:
                damaged.append(f"{path.name} cannot be unpacked ({error})")
    if damaged:
        raise OSError(damaged[0])


def is_archive(name: str) -> bool:
    return name.endswith(_ARCHIVES) and not name.startswith(".")


def members_named(path: Path, names: Collection[str]) -> Iterator[bytes]:
    data = _debian_payload(path) if path.suffix == ".deb" else path.read_bytes()
    with tarfile.open(fileobj=io.BytesIO(data), mode="r|*") as archive:
        for member in archive:
            if member.isfile() and PurePosixPath(member.name).name in names:
                yield (archive.extractfile(member) or io.BytesIO()).read()


def _debian_payload(path: Path) -> bytes:
    """A .deb is an ar archive: 8 bytes of magic, then members behind 60-byte headers."""
    data, position = path.read_bytes(), 8
    while position + 60 <= len(data):
        name, size = data[position : position + 16].strip(b" /"), int(data[position + 48 : position + 58])
        if name == b"data.tar.zst":  # Ubuntu's compression, which Python 3.11 cannot read.
            return subprocess.run(["dpkg-deb", "--fsys-tarfile", path], capture_output=True, check=True).stdout
        if name.startswith(b"data.tar"):
            return data[position + 60 : position + 60 + size]
        position += 60 + size + size % 2
    raise ValueError(f"{path} is not a Debian package")
