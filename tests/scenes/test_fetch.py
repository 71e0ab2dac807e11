import functools
import hashlib
import http.server
import io
import os
import tarfile
import threading

import pytest

from bss import InputError
from bss.scenes.data import voices as fetch
from bss.scenes.data.voice_files import VOICES, VoiceFile
from tests.helpers import write

PROMPT, SENTENCE = b"a prompt", b"a sentence"
FILES = [
    VoiceFile("asterisk-core-sounds-xx-g722", "hello.g722", hashlib.sha256(PROMPT).hexdigest()),
    VoiceFile("pocketsphinx-testdata", "cards/1.wav", hashlib.sha256(SENTENCE).hexdigest()),
]


def tar(files, compression):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode=f"w:{compression}") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return content.getvalue()


def deb(files):
    members = {"debian-binary": b"2.0", "data.tar.xz": tar(files, "xz")}
    entries = (
        f"{name:<48}{len(data):<10}`\n".encode() + data + b"\n" * (len(data) % 2) for name, data in members.items()
    )
    return b"!<arch>\n" + b"".join(entries)


@pytest.fixture(autouse=True)
def upstream(tmp_path, monkeypatch):
    """An empty cache, no apt, and a loopback server in place of both upstream projects."""
    served = tmp_path / "served"
    (served / "cards").mkdir(parents=True)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=served)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        for name in ("ASTERISK_URL", "SPHINX_URL"):
            monkeypatch.setattr(fetch, name, f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(fetch, "VOICES", {"test": FILES})
        monkeypatch.setenv("BSS_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("PATH", str(tmp_path / "bin"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("BSS_VOICES_FROM", raising=False)
        monkeypatch.delenv("BSS_OFFLINE", raising=False)
        yield served
        server.shutdown()


def publish(served, prompt=PROMPT):
    (served / "asterisk-core-sounds-xx-g722-1.6.1.tar.gz").write_bytes(tar({"hello.g722": prompt}, "gz"))
    (served / "cards/1.wav").write_bytes(SENTENCE)


def test_without_apt_the_files_come_from_upstream_once(upstream):
    publish(upstream)
    fetch.fetch_voices()
    (upstream / "cards/1.wav").unlink()
    assert [fetch.content(file) for file in FILES] == [PROMPT, SENTENCE]


def test_other_audio_is_never_accepted(upstream):
    publish(upstream, prompt=b"another prompt")
    with pytest.raises(InputError, match=r"hello\.g722.*BSS_VOICES_FROM"):
        fetch.fetch_voices()


def test_a_corrupt_cache_is_fetched_again(upstream, tmp_path):
    publish(upstream)
    fetch.fetch_voices()
    (tmp_path / "cache/voices" / FILES[0].sha256).write_bytes(b"a pro")
    assert fetch.content(FILES[0]) == PROMPT


def test_a_named_folder_may_hold_packages_or_files(tmp_path, monkeypatch):
    (tmp_path / "mine/deep").mkdir(parents=True)
    (tmp_path / "mine/sounds.deb").write_bytes(deb({"./en/hello.g722": b"wrong", "./xx/hello.g722": PROMPT}))
    (tmp_path / "mine/deep/1.wav").write_bytes(SENTENCE)
    monkeypatch.setenv("BSS_VOICES_FROM", str(tmp_path / "mine"))
    assert [fetch.content(file) for file in FILES] == [PROMPT, SENTENCE]


def test_apt_works_on_private_lists(tmp_path):
    (tmp_path / "all.deb").write_bytes(deb({"./hello.g722": PROMPT, "./1.wav": SENTENCE}))
    (tmp_path / "bin").mkdir()
    script = (
        f'#!/bin/sh\nPATH={os.defpath}\ncat "$3" >> {tmp_path}/seen\n[ "$4" = update ] || cp {tmp_path}/all.deb .\n'
    )
    (tmp_path / "bin/apt-get").write_text(script)
    (tmp_path / "bin/apt-get").chmod(0o755)
    assert fetch.content(FILES[0]) == PROMPT
    assert (tmp_path / "seen").read_text().count("Dir::State::Lists") == 2


def test_offline_neither_apt_nor_a_server_is_asked_for_the_voices(upstream, tmp_path, monkeypatch):
    publish(upstream)
    write(tmp_path / "bin/apt-get", f"#!/bin/sh\n: > {tmp_path}/asked\n").chmod(0o755)
    monkeypatch.setenv("BSS_OFFLINE", "1")
    with pytest.raises(InputError, match=r"Unset BSS_OFFLINE.*BSS_VOICES_FROM"):
        fetch.fetch_voices()
    assert not (tmp_path / "asked").exists()
    monkeypatch.setenv("BSS_VOICES_FROM", str(upstream))
    assert fetch.content(FILES[0]) == PROMPT


def test_reported_training_and_validation_voices_share_no_file():
    hashes = [file.sha256 for files in VOICES.values() for file in files]
    assert len(set(hashes)) == len(hashes)
