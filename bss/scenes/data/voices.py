"""Fetches the default voices into the user's cache. A file is accepted by its checksum alone."""

import hashlib
import io
import lzma
import os
import shutil
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from bss.base.errors import InputError
from bss.base.files import cache_folder, write_bytes
from bss.scenes.data.voice_files import VOICES, VoiceFile

ASTERISK_URL = "https://downloads.asterisk.org/pub/telephony/sounds/releases"
SPHINX_URL = (
    "https://raw.githubusercontent.com/cmusphinx/pocketsphinx/af4b79655e8ba2b44d0015f56586c96a82c0d99a/test/data"
)
FOLDER_VARIABLE = "BSS_VOICES_FROM"
FETCH_ERRORS = (OSError, subprocess.SubprocessError, tarfile.TarError, lzma.LZMAError, EOFError, ValueError)

_ARCHIVES = (".deb", ".tar.gz", ".tgz", ".tar.xz")


def _cached(file: VoiceFile) -> Path:
    return cache_folder() / "voices" / file.sha256


def _is_intact(file: VoiceFile) -> bool:
    return _cached(file).is_file() and hashlib.sha256(_cached(file).read_bytes()).hexdigest() == file.sha256


def _missing() -> list[VoiceFile]:
    return [file for files in VOICES.values() for file in files if not _is_intact(file)]


def content(file: VoiceFile) -> bytes:
    """The file's bytes, fetched again if the cache has lost or damaged them."""
    if not _is_intact(file):
        fetch_voices()
    return _cached(file).read_bytes()


def fetch_voices() -> None:
    """Takes what is missing from the folder in BSS_VOICES_FROM, or else through apt, or else from upstream."""
    folder = os.environ.get(FOLDER_VARIABLE)
    problems = []
    for source in (_from_folder,) if folder else (_from_apt, _from_upstream):
        if not _missing():
            return
        with tempfile.TemporaryDirectory() as scratch:
            try:
                source(Path(folder).expanduser() if folder else Path(scratch))
            except FETCH_ERRORS as error:
                problems.append(f"{source.__name__[1:].replace('_', ' ')}: {error}")
    if missing := _missing():
        raise InputError(
            f"cannot get {len(missing)} files of the default voices, such as {missing[0].path} of {missing[0].package}"
            f" ({'; '.join(problems) or 'no file with the right checksum was found'}). Put the packages that"
            f" docs/datasets.md names in a folder, and set {FOLDER_VARIABLE} to it."
        )


def _from_folder(folder: Path) -> None:
    wanted = {file.sha256: file for file in _missing()}
    for data in files_named(folder, {PurePosixPath(file.path).name for file in wanted.values()}):
        if file := wanted.get(hashlib.sha256(data).hexdigest()):
            write_bytes(_cached(file), data)


def files_named(folder: Path, names: set[str]) -> Iterator[bytes]:
    """The folder may hold Debian packages, upstream archives, or their unpacked files."""
    if not folder.is_dir():
        raise OSError(f"{folder} is not a folder")
    for path in sorted(folder.rglob("*")):
        yield from _candidates(path, names)


def _candidates(path: Path, names: set[str]) -> Iterator[bytes]:
    if path.name in names and path.is_file():
        yield path.read_bytes()
    elif path.name.endswith(_ARCHIVES) and not path.name.startswith("."):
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


def _from_apt(scratch: Path) -> None:
    _from_folder(apt_download({file.package for file in _missing()}, scratch))


def apt_download(packages: set[str], scratch: Path, patience: int = 30, retries: int = 2) -> Path:
    """The folder, inside `scratch`, that then holds the packages. A server may be silent for `patience` seconds."""
    if not shutil.which("apt-get"):
        raise OSError("apt-get is not installed")
    # With lists and caches of its own, apt needs neither root nor an earlier update.
    for name in ("lists/partial", "cache/archives/partial", "packages"):
        (scratch / name).mkdir(parents=True)
    settings = scratch / "apt.conf"
    settings.write_text(
        f'Dir::State::Lists "{scratch}/lists"; Dir::Cache "{scratch}/cache"; Debug::NoLocking "true";\n'
        f'Acquire::Languages "none"; Acquire::Retries "{retries}";\n'
        f'Acquire::http::Timeout "{patience}"; Acquire::https::Timeout "{patience}";\n'
        "#clear APT::Update::Pre-Invoke;\n#clear APT::Update::Post-Invoke;\n#clear APT::Update::Post-Invoke-Success;\n"
    )
    # One unreachable repository fails the update, though the others may well have the packages.
    for action in (["update"], ["download", *sorted(packages)]):
        command = ["apt-get", "-qq", "-c", str(settings), *action]
        done = subprocess.run(command, cwd=scratch / "packages", capture_output=True, text=True, timeout=600)
    if done.returncode:
        raise OSError(done.stderr.strip().rpartition("\n")[2])
    return scratch / "packages"


def _from_upstream(scratch: Path) -> None:
    import pooch

    urls = {
        f"{ASTERISK_URL}/{file.package}-1.6.1.tar.gz" if "asterisk" in file.package else f"{SPHINX_URL}/{file.path}"
        for file in _missing()
    }
    for url in sorted(urls):
        pooch.HTTPDownloader(timeout=60)(url, str(scratch / url.rpartition("/")[2]), None)
    _from_folder(scratch)
