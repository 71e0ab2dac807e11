"""Where the default voices come from: Debian's packages, or else the projects that recorded them."""

import os

from bss.base.files import cache_folder
from bss.scenes.data.fetching import VOICES_VARIABLE, RemoteFile, fetch
from bss.scenes.data.voice_files import VOICES, VoiceFile

ASTERISK_URL = "https://downloads.asterisk.org/pub/telephony/sounds/releases"
SPHINX_URL = (
    "https://raw.githubusercontent.com/cmusphinx/pocketsphinx/af4b79655e8ba2b44d0015f56586c96a82c0d99a/test/data"
)


def content(file: VoiceFile) -> bytes:
    """The file's bytes, fetched again if the cache has lost or damaged them."""
    if not _remote(file).is_intact():
        fetch_voices()
    return _remote(file).cached.read_bytes()


def fetch_voices() -> None:
    files = [_remote(file) for voice in VOICES.values() for file in voice]
    fetch(files, files)


def _remote(file: VoiceFile) -> RemoteFile:
    url = f"{ASTERISK_URL}/{file.package}-1.6.1.tar.gz" if "asterisk" in file.package else f"{SPHINX_URL}/{file.path}"
    package = None if os.environ.get(VOICES_VARIABLE) else file.package  # For the voices, a folder replaces apt too.
    return RemoteFile(file.path, file.sha256, cache_folder() / "voices" / file.sha256, VOICES_VARIABLE, package, url)
