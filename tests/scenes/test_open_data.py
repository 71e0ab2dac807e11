import csv
import hashlib
import http.server
import os
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate

import pytest

from bss.scenes.data import fetching, network, open_data
from bss.scenes.data.open_data import DataUnavailable, fetch, local_path, open_file
from tests.helpers import write
from tests.scenes.test_fetch import deb

SPEECH, GUITAR, BACKING = b"some speech " * 3000, b"a guitar", b"a backing track"
ROWS = [
    ("speech/one.flac", SPEECH, "owner/repository", "abc123", "a folder/one #1.flac"),
    ("music/first/guitar.ogg", GUITAR, "songs", "1.0", "usr/First song/guitar.ogg"),
    ("music/first/song.ogg", BACKING, "songs", "1.0", "usr/First song/song.ogg"),
]
PACKAGE = deb({"./usr/First song/guitar.ogg": GUITAR, "./usr/First song/song.ogg": BACKING})
SPEECH_PATH, PACKAGE_PATH = "/owner/repository/abc123/a%20folder/one%20%231.flac", "/s/songs/songs_1.0_all.deb"


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append(self.path)
        if server.refusals:
            status, retry_after = server.refusals.pop(0)
            self.send_response(status)
            if retry_after:
                self.send_header("Retry-After", retry_after)
            return self.end_headers()
        server.released.wait(server.delay)
        if server.fault == "silent":
            return server.released.wait()
        if self.path not in server.files:
            return self.send_error(404)
        content = server.files[self.path]
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if server.fault else content)
        if server.fault == "stalled":
            server.released.wait()

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """An empty cache, no apt, a small manifest, and a loopback server in place of GitHub and Debian."""
    with (tmp_path / "manifest.csv").open("w") as manifest:
        rows = [(name, hashlib.sha256(content).hexdigest(), *origin) for name, content, *origin in ROWS]
        csv.writer(manifest).writerows([("name", "sha256", "source", "version", "path"), *rows])
    monkeypatch.setattr(open_data, "MANIFEST", tmp_path / "manifest.csv")
    monkeypatch.setenv("BSS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for variable in ("BSS_DATA_FROM", "BSS_VOICES_FROM", "BSS_OFFLINE"):
        monkeypatch.delenv(variable, raising=False)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = {SPEECH_PATH: SPEECH, PACKAGE_PATH: PACKAGE}
        server.requests, server.fault, server.released = [], None, threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        server.refusals, server.delay, server.pauses = [], 0, []
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(open_data, "GITHUB_URL", address)
        monkeypatch.setattr(fetching, "DEBIAN_URL", address)
        monkeypatch.setattr(fetching, "DEBIAN_ARCHIVE_URL", f"{address}/archive")
        monkeypatch.setattr(network, "sleep", server.pauses.append)
        yield server
        server.released.set()
        server.shutdown()


def speech():
    return open_file("speech/one.flac")


def guitar():
    return open_file("music/first/guitar.ogg")


def test_only_what_is_needed_is_downloaded_and_only_once(server):
    steps = []
    for _ in range(2):
        fetch([speech(), speech()], lambda *step: steps.append(step))
    assert local_path(speech()).read_bytes() == SPEECH
    assert server.requests == [SPEECH_PATH] and steps == [(0, 1), (1, 1)]


@pytest.mark.filterwarnings("ignore:.*Trying again")
@pytest.mark.parametrize(
    ("files", "fault", "cause"),
    [
        ({SPEECH_PATH: b"other speech"}, None, "right SHA-256"),
        ({}, None, "404"),
        ({SPEECH_PATH: SPEECH}, "truncated", "IncompleteRead"),
        ({SPEECH_PATH: SPEECH}, "silent", "timed out"),
        ({SPEECH_PATH: SPEECH}, "stalled", "timed out"),
    ],
)
def test_a_failed_download_gives_the_cause_and_the_remedy(server, tmp_path, monkeypatch, files, fault, cause):
    server.files, server.fault = files, fault
    if fault in ("silent", "stalled"):
        monkeypatch.setattr(network, "SILENCE_SECONDS", 0.3)
    with pytest.raises(DataUnavailable, match=f"{cause}.*BSS_DATA_FROM"):
        fetch([speech(), guitar()])
    assert PACKAGE_PATH not in server.requests and not (tmp_path / "cache").exists()


def test_a_refused_connection_is_named(monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setattr(open_data, "GITHUB_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(DataUnavailable, match=r"one%20%231\.flac: Connection refused\)"):
            fetch([speech()])


def test_a_damaged_cache_is_mended_even_by_many_jobs_at_once():
    local_path(speech()).write_bytes(SPEECH[:100])
    with ThreadPoolExecutor(6) as pool:
        assert set(pool.map(lambda _: local_path(speech()).read_bytes(), range(6))) == {SPEECH}
    assert [path.name for path in local_path(speech()).parent.iterdir()] == ["one.flac"]


def test_a_cache_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "cache").write_text("a file")
    with pytest.raises(DataUnavailable, match="BSS_CACHE"):
        fetch([speech()])


def test_a_named_folder_replaces_the_download(server, tmp_path, monkeypatch):
    monkeypatch.setenv("BSS_DATA_FROM", str(tmp_path / "mine"))
    with pytest.raises(DataUnavailable, match="is not a folder"):
        fetch([speech()])
    (tmp_path / "mine/any/depth").mkdir(parents=True)
    (tmp_path / "mine/one.flac").write_bytes(b"other speech")
    with pytest.raises(DataUnavailable, match=r"speech/one\.flac.*SHA-256.*unset BSS_DATA_FROM"):
        fetch([speech()])
    with pytest.raises(DataUnavailable, match=r"package songs 1\.0 .*apt-get is not installed.*\.deb"):
        fetch([guitar()])
    (tmp_path / "mine/any/depth/one.flac").write_bytes(SPEECH)
    (tmp_path / "mine/songs.deb").write_bytes(PACKAGE)
    assert [local_path(file).read_bytes() for file in (speech(), guitar())] == [SPEECH, GUITAR]
    assert not server.requests


def test_a_package_comes_through_apt_where_there_is_one(server, tmp_path):
    (tmp_path / "songs.deb").write_bytes(PACKAGE)
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/apt-get").write_text(f'#!/bin/sh\nPATH={os.defpath}\n[ "$5" != songs ] || cp {tmp_path}/*.deb .\n')
    (tmp_path / "bin/apt-get").chmod(0o755)
    assert local_path(guitar()).read_bytes() == GUITAR and not server.requests


def test_without_apt_a_package_is_downloaded_once_for_all_its_files(server):
    assert [local_path(open_file(name)).read_bytes() for name, *_ in ROWS[1:]] == [GUITAR, BACKING]
    assert server.requests == [PACKAGE_PATH]


@pytest.mark.parametrize(
    ("refusals", "pauses"),
    [
        ([(503, None), (429, None), (502, None)], [1, 2, 4]),
        ([(429, "7"), (403, "3")], [7, 3]),
        ([(503, "soon"), (503, "-5")], [1, 2]),
    ],
)
def test_a_busy_server_is_asked_again_later_and_later_or_when_it_says(server, refusals, pauses):
    server.refusals = list(refusals)
    assert local_path(speech()).read_bytes() == SPEECH and server.pauses == pauses


def test_retry_after_may_be_a_date_and_a_long_wait_is_announced(server):
    server.refusals = [(429, formatdate(time.time() + 100, usegmt=True))]
    with pytest.warns(UserWarning, match="429.*Trying again"):
        fetch([speech()])
    assert 50 < server.pauses[0] <= 100


@pytest.mark.filterwarnings("ignore:.*Trying again")
@pytest.mark.parametrize(
    ("refusal", "requests", "cause"), [((503, None), 6, "503"), ((403, None), 1, "403"), ((429, "3600"), 1, "3600 s")]
)
def test_retries_end(server, refusal, requests, cause):
    server.refusals = [refusal] * 10
    with pytest.raises(DataUnavailable, match=cause):
        fetch([speech()])
    assert len(server.requests) == requests


def test_the_first_byte_may_take_far_longer_than_connecting(server, monkeypatch):
    assert network.SILENCE_SECONDS >= 30
    monkeypatch.setattr(network, "CONNECT_SECONDS", 0.2)
    server.delay = 0.7
    assert local_path(speech()).read_bytes() == SPEECH and server.requests == [SPEECH_PATH]


def test_offline_only_the_cache_and_the_named_folders_are_read(server, tmp_path, monkeypatch):
    write(tmp_path / "bin/apt-get", f"#!/bin/sh\n: > {tmp_path}/asked\n").chmod(0o755)
    monkeypatch.setenv("BSS_OFFLINE", "1")
    for file in (speech(), guitar()):
        with pytest.raises(DataUnavailable, match="Unset BSS_OFFLINE"):
            fetch([file])
    assert not server.requests and not (tmp_path / "asked").exists()
    monkeypatch.setenv("BSS_OFFLINE", "0")
    fetch([speech()])
    monkeypatch.setenv("BSS_OFFLINE", "1")
    assert local_path(speech()).read_bytes() == SPEECH


@pytest.mark.parametrize(
    "files",
    [
        {f"/archive{PACKAGE_PATH}": PACKAGE},
        {
            "/s/songs/": b'<a href="songs_1.1_all.deb">.</a> <a href="songs_1.2%2Bdfsg-1_all.deb">.</a>',
            "/s/songs/songs_1.1_all.deb": deb({"./guitar.ogg": b"another guitar"}),
            "/s/songs/songs_1.2%2Bdfsg-1_all.deb": PACKAGE,
        },
    ],
)
def test_a_version_that_has_left_the_pool_comes_from_the_archive_or_from_a_later_one(server, files):
    server.files = files
    assert local_path(guitar()).read_bytes() == GUITAR


def test_a_damaged_archive_in_the_named_folder_hides_no_other(tmp_path, monkeypatch):
    write(tmp_path / "mine/a.deb", "not a package")
    (tmp_path / "mine/songs.deb").write_bytes(PACKAGE)
    monkeypatch.setenv("BSS_DATA_FROM", str(tmp_path / "mine"))
    assert local_path(guitar()).read_bytes() == GUITAR
