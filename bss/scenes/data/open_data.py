"""Fetches open recordings into the user's cache. A file is accepted by its checksum alone.

open_data.csv says where each file comes from: a GitHub repository at a commit, or a Debian package.
"""

import csv
import hashlib
import io
import os
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from bss.base.errors import InputError
from bss.base.files import cache_folder, write_bytes
from bss.scenes.data import voices
from bss.scenes.scene import SceneSpec

GITHUB_URL = "https://raw.githubusercontent.com"
DEBIAN_URL = "https://deb.debian.org/debian/pool/main"
FOLDER_VARIABLE = "BSS_DATA_FROM"
MANIFEST = Path(__file__).with_suffix(".csv")
PATIENCE = 6.0  # Seconds for which a server may send nothing.

_SOURCE_PACKAGES = {"hydrogen-data": "hydrogen"}  # Debian's pool files a package under the name of its source.


class DataUnavailable(InputError):
    """Open data is needed and cannot be had. The message gives the cause and the remedy."""


@dataclass(frozen=True, order=True)
class OpenFile:
    name: str
    sha256: str


@dataclass(frozen=True)
class _Origin:
    source: str
    version: str
    path: str

    @property
    def is_package(self) -> bool:
        return "/" not in self.source

    @property
    def url(self) -> str:
        if self.is_package:
            pool = _SOURCE_PACKAGES.get(self.source, self.source)
            return f"{DEBIAN_URL}/" + quote(f"{pool[0]}/{pool}/{self.source}_{self.version}_all.deb")
        return f"{GITHUB_URL}/" + quote(f"{self.source}/{self.version}/{self.path}")


@cache
def _manifest(path: Path) -> dict[str, tuple[OpenFile, _Origin]]:
    rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))[1:]
    return {name: (OpenFile(name, sha256), _Origin(*origin)) for name, sha256, *origin in rows}


def open_file(name: str) -> OpenFile:
    return _manifest(MANIFEST)[name][0]


def files_of(specs: Iterable[SceneSpec]) -> list[OpenFile]:
    """The open files that the scenes are built from."""
    return sorted({part for spec in specs for part in spec.parts() if isinstance(part, OpenFile)})


def local_path(file: OpenFile) -> Path:
    """The file in the cache, fetched first if it is not there or is damaged."""
    fetch([file])
    return _cached(file)


def fetch(files: Iterable[OpenFile], progress: Callable[[int, int], None] | None = None) -> None:
    """Caches the files, or raises DataUnavailable. `progress` is told how many of the missing ones have arrived."""
    missing = _missing(sorted(set(files)))
    if not missing:
        return
    report = progress or (lambda done, total: None)
    report(0, len(missing))
    packaged = [file for file in missing if _origin(file).is_package]
    single = [file for file in missing if file not in packaged]
    for done, file in enumerate(single, 1):
        _fetch_single(file)
        report(done, len(missing))
    for package in sorted({_origin(file).source for file in packaged}):
        _fetch_package(package, packaged)
        report(len(missing) - len(_missing(packaged)), len(missing))


def _origin(file: OpenFile) -> _Origin:
    return _manifest(MANIFEST)[file.name][1]


def _cached(file: OpenFile) -> Path:
    return cache_folder() / "open" / file.sha256[:16] / PurePosixPath(file.name).name


def _missing(files: Iterable[OpenFile]) -> list[OpenFile]:
    return [file for file in files if not (_cached(file).is_file() and _sha256(_cached(file)) == file.sha256)]


def _sha256(path: Path) -> str:
    with path.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def _keep(candidates: Iterable[bytes], files: list[OpenFile]) -> None:
    """Caches those of the candidates that are among the files."""
    wanted = {file.sha256: file for file in files}
    for data in candidates:
        if file := wanted.pop(hashlib.sha256(data).hexdigest(), None):
            try:
                write_bytes(_cached(file), data)
            except OSError as error:
                raise DataUnavailable(
                    f"cannot write to the cache {cache_folder()} ({error.strerror}). Set BSS_CACHE to another folder."
                ) from None
        if not wanted:
            return


def _folder(variable: str) -> Path | None:
    return Path(named).expanduser() if (named := os.environ.get(variable)) else None


def _fetch_single(file: OpenFile) -> None:
    folder, url = _folder(FOLDER_VARIABLE), _origin(file).url
    try:
        _keep(_in_folder(folder, file) if folder else [_download(url)], [file])
        cause = "no file of that name has the right SHA-256" if folder else "what arrived has the wrong SHA-256"
    except DataUnavailable:
        raise
    except voices.FETCH_ERRORS as error:
        cause = _reason(error)
    if not _missing([file]):
        return
    if folder:
        raise DataUnavailable(
            f"cannot get {file.name} from {FOLDER_VARIABLE}={folder}: {cause}. "
            f"Put it there, or unset {FOLDER_VARIABLE} to download it."
        )
    raise DataUnavailable(
        f"cannot download {url}: {cause}. Check the connection and try again, or set {FOLDER_VARIABLE} to a folder "
        "that holds the files (see docs/standard.md)."
    )


def _in_folder(folder: Path, file: OpenFile) -> Iterator[bytes]:
    if (folder / file.name).is_file():
        yield (folder / file.name).read_bytes()
    yield from voices.files_named(folder, {PurePosixPath(file.name).name})


def _fetch_package(package: str, needed: list[OpenFile]) -> None:
    """Keeps all of the package's files, so that it is downloaded only once."""
    files = [file for file, origin in _manifest(MANIFEST).values() if origin.source == package]
    needed = [file for file in needed if file in files]
    names = {PurePosixPath(file.name).name for file in files}
    for folder in filter(None, map(_folder, (FOLDER_VARIABLE, voices.FOLDER_VARIABLE))):
        with suppress(*voices.FETCH_ERRORS):
            _keep(voices.files_named(folder, names), _missing(files))
    causes = []
    for route in ("apt",) if _folder(FOLDER_VARIABLE) else ("apt", _origin(files[0]).url):
        if not _missing(needed):
            return
        with tempfile.TemporaryDirectory() as scratch:
            try:
                if route == "apt":
                    voices.apt_download({package}, Path(scratch), patience=round(PATIENCE), retries=0)
                else:
                    Path(scratch, "package.deb").write_bytes(_download(route))
                _keep(voices.files_named(Path(scratch), names), _missing(files))
                causes.append(f"{route}: no file has the right SHA-256")
            except DataUnavailable:
                raise
            except voices.FETCH_ERRORS as error:
                causes.append(f"{route}: {_reason(error)}")
    if _missing(needed):
        raise DataUnavailable(
            f"cannot get the Debian package {package} {_origin(files[0]).version} ({'; '.join(causes)}). "
            f"Put its .deb file in the folder that {FOLDER_VARIABLE} or {voices.FOLDER_VARIABLE} names."
        )


def _download(url: str) -> bytes:
    """In a thread that can be left behind, as a socket's timeout covers neither name lookup nor further addresses."""
    import pooch

    content = io.BytesIO()
    outcome: Future[None] = Future()

    def receive() -> None:
        try:
            pooch.HTTPDownloader(timeout=3 * PATIENCE, chunk_size=8192)(url, content, None)
            outcome.set_result(None)
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=receive, daemon=True).start()
    received = 0
    while not wait([outcome], PATIENCE).done:
        if content.tell() == received:
            raise OSError(f"the server sent nothing for {PATIENCE:g} s")
        received = content.tell()
    outcome.result()
    return content.getvalue()


def _reason(error: BaseException) -> str:
    """The innermost error, as the HTTP library wraps it in several others."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    return str(getattr(error, "strerror", None) or error).partition(" for url")[0].rstrip(".")
