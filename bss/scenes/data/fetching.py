"""Brings files into the user's cache, by the first route that has them. A file is accepted by its checksum alone."""

import hashlib
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from urllib.parse import quote, unquote

from bss.base.errors import InputError
from bss.base.files import cache_folder, natural_key, write_bytes
from bss.scenes.data import network
from bss.scenes.data.archives import READ_ERRORS, files_named, is_archive, members_named

DATA_VARIABLE, VOICES_VARIABLE = "BSS_DATA_FROM", "BSS_VOICES_FROM"
DEBIAN_URL = "https://deb.debian.org/debian/pool/main"
DEBIAN_ARCHIVE_URL = "https://archive.debian.org/debian/pool/main"

_SOURCE_PACKAGES = {"hydrogen-data": "hydrogen"}  # Debian's pool files a package under the name of its source.


class DataUnavailable(InputError):
    """Open data is needed and cannot be had. The message gives the cause and the remedy."""


@dataclass(frozen=True)
class RemoteFile:
    """A file, and the routes to it.

    name: ends in the name that it has in a folder or an archive
    variable: the environment variable whose folder replaces its download
    package: the Debian package to ask apt for
    url: of the file, or of an archive that holds it
    version: of the package in Debian's pool, if it has no `url`
    """

    name: str
    sha256: str
    cached: Path
    variable: str
    package: str | None = None
    url: str | None = None
    version: str = ""

    def is_intact(self) -> bool:
        if not self.cached.is_file():
            return False
        with self.cached.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest() == self.sha256


def fetch(
    needed: Iterable[RemoteFile],
    catalogue: Iterable[RemoteFile] = (),
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """Caches the files from the user's folders, through apt or by download, or raises DataUnavailable.

    Files of the `catalogue` that arrive in the same package are kept too, so that it is downloaded only once.
    `progress` is told how many of the missing files have arrived.
    """
    if not (missing := [file for file in needed if not file.is_intact()]):
        return
    harvest = _Harvest(missing, catalogue, progress or (lambda done, total: None))
    for variable in (DATA_VARIABLE, VOICES_VARIABLE):
        if folder := os.environ.get(variable):
            harvest.take(f"{variable}={folder}", harvest.missing, partial(files_named, Path(folder).expanduser()))
    # Single files come first: without a network, they fail sooner than apt does.
    for file in [file for file in harvest.missing if not file.package]:
        _download_or_raise(file, harvest)
    packages = {file.package for file in harvest.missing if file.package}
    harvest.take("apt", harvest.missing, partial(_through_apt, packages))
    while harvest.missing:
        _download_or_raise(harvest.missing[0], harvest)


class _Harvest:
    """What is still missing, and why each route so far has failed it."""

    def __init__(
        self, missing: list[RemoteFile], catalogue: Iterable[RemoteFile], progress: Callable[[int, int], None]
    ) -> None:
        packages = {file.package for file in missing if file.package}
        self._welcome = [*missing, *(file for file in catalogue if file.package in packages)]
        self._total, self._progress = len(missing), progress
        self.missing = missing
        self.causes: dict[RemoteFile, list[str]] = {file: [] for file in missing}
        progress(0, self._total)

    def take(self, route: str, hoped: Sequence[RemoteFile], search: Callable[[set[str]], Iterable[bytes]]) -> None:
        """`search` gives the content of every file that it finds under the names that it is given."""
        if not hoped:
            return
        packages = {file.package for file in hoped if file.package}
        wanted = [file for file in self._welcome if file in hoped or file.package in packages]
        awaited = {file.sha256 for file in wanted}
        cause = "no file has the right SHA-256"
        try:
            for data in search({PurePosixPath(file.name).name for file in wanted}):
                checksum = hashlib.sha256(data).hexdigest()
                for file in {file for file in wanted if file.sha256 == checksum}:
                    self._keep(file, data)
                awaited.discard(checksum)
                if not awaited:
                    break
        except DataUnavailable:
            raise
        except READ_ERRORS as error:
            cause = str(error)
        for file in hoped:
            self.causes[file].append(f"{route}: {cause}")

    def _keep(self, file: RemoteFile, data: bytes) -> None:
        try:
            write_bytes(file.cached, data)
        except OSError as error:
            raise DataUnavailable(
                f"cannot write to the cache {cache_folder()} ({error.strerror}). Set BSS_CACHE to another folder."
            ) from None
        self.missing = [other for other in self.missing if other != file]
        self._progress(self._total - len(self.missing), self._total)


def _download_or_raise(file: RemoteFile, harvest: _Harvest) -> None:
    for url, search in () if os.environ.get(file.variable) else _downloads(file):
        if file in harvest.missing:
            harvest.take(url, [file], search)
    if file in harvest.missing:
        raise DataUnavailable(_explained(file, harvest.causes[file]))


def _downloads(file: RemoteFile) -> Iterator[tuple[str, Callable[[set[str]], Iterable[bytes]]]]:
    """A version leaves Debian's pool for the archive with its release. Later versions hold the same recordings."""
    if file.url:
        yield file.url, partial(_from_url, file.url)
    elif file.package:
        source = _SOURCE_PACKAGES.get(file.package, file.package)
        pool, archive = (f"{root}/{source[0]}/{source}/" for root in (DEBIAN_URL, DEBIAN_ARCHIVE_URL))
        pinned = quote(f"{file.package}_{file.version}_all.deb")
        yield pool + pinned, partial(_from_url, pool + pinned)
        yield pool, partial(_from_other_versions, pool, file.package, file.version)
        yield archive + pinned, partial(_from_url, archive + pinned)


def _through_apt(packages: set[str], names: set[str]) -> Iterator[bytes]:
    with TemporaryDirectory() as scratch:
        yield from files_named(network.apt_download(packages, Path(scratch)), names)


def _from_url(url: str, names: set[str]) -> Iterator[bytes]:
    data, name = network.download(url), url.rpartition("/")[2]
    if not is_archive(name):
        yield data
        return
    with TemporaryDirectory() as scratch:
        Path(scratch, name).write_bytes(data)
        yield from members_named(Path(scratch, name), names)


def _from_other_versions(pool: str, package: str, pinned: str, names: set[str]) -> Iterator[bytes]:
    """Those that the pool's index page lists, oldest first."""
    page = unquote(network.download(pool).decode(errors="replace"))
    versions = set(re.findall(rf'href="{re.escape(package)}_([\w.+~-]+)_all\.deb"', page)) - {pinned}
    for version in sorted(versions, key=natural_key):
        yield from _from_url(pool + quote(f"{package}_{version}_all.deb"), names)


def _explained(file: RemoteFile, causes: list[str]) -> str:
    package = f"{file.package} {file.version}".strip()
    what = f"{file.name} of the Debian package {package}" if file.package else file.name
    form = "the package's .deb file" if file.package else "the file"
    if os.environ.get(file.variable):
        remedy = f"Put {form} in that folder, or unset {file.variable} to download it"
    else:
        first = f"Unset {network.OFFLINE_VARIABLE}" if network.is_offline() else "Check the connection and try again"
        remedy = f"{first}, or set {file.variable} to a folder that holds {form} (see docs/datasets.md)"
    return f"cannot get {what} ({'; '.join(causes)}). {remedy}."
