"""The only code that touches the network: one download, and one call of apt."""

import io
import os
import shutil
import subprocess
import threading
from concurrent.futures import Future, wait
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from itertools import count
from pathlib import Path
from time import sleep

from bss.base.errors import warn

OFFLINE_VARIABLE = "BSS_OFFLINE"

CONNECT_SECONDS = 6.0  # Short, so that a machine without a network soon says so.
SILENCE_SECONDS = 60.0  # A cache in between may fetch the whole file before it sends the first byte.

_PAUSES = (1, 2, 4, 8, 16)  # Seconds before each further attempt.
_RETRIES_WITHOUT_ANSWER = 1  # No answer at all mostly means no network.
_LONGEST_PAUSE = 300  # Seconds. A server that asks for more is given up.
_NOTABLE_PAUSE = 10  # Seconds. A longer one would look like a hang, so it is announced.
_TRANSIENT_STATUSES = (408, 429, 500, 502, 503, 504)
_APT_SECONDS = 600


def is_offline() -> bool:
    return os.environ.get(OFFLINE_VARIABLE, "").strip().lower() not in ("", "0", "false", "no", "off")


def _require_online() -> None:
    if is_offline():
        raise OSError(f"{OFFLINE_VARIABLE} is set")


def download(url: str) -> bytes:
    """Tries again after a failure that may pass. Raises an OSError with the last cause."""
    _require_online()
    for failures in count():
        content = io.BytesIO()
        try:
            _receive(url, content)
            break
        except OSError as error:
            pause = _pause_after(error, failures, content.tell() > 0)
            if pause is None:
                raise OSError(_reason(error)) from None
            if pause > _LONGEST_PAUSE:
                raise OSError(f"{_reason(error)}, and the server asks to wait for {pause:.0f} s") from None
            if pause > _NOTABLE_PAUSE:
                warn(f"{url}: {_reason(error)}. Trying again in {pause:.0f} s.")
            sleep(pause)
    return content.getvalue()


def _receive(url: str, content: io.BytesIO) -> None:
    """In a thread that can be left behind, as a socket's timeout covers neither name lookup nor further addresses."""
    import pooch

    outcome: Future[None] = Future()

    def receive() -> None:
        try:
            pooch.HTTPDownloader(timeout=(CONNECT_SECONDS, SILENCE_SECONDS), chunk_size=8192)(url, content, None)
            outcome.set_result(None)
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=receive, daemon=True).start()
    received = 0
    while not wait([outcome], CONNECT_SECONDS + SILENCE_SECONDS).done:
        if content.tell() == received:
            raise OSError("timed out")
        received = content.tell()
    outcome.result()


def _pause_after(error: OSError, earlier_failures: int, began: bool) -> float | None:
    """Seconds until the next attempt, or None if there is to be none."""
    if earlier_failures >= len(_PAUSES):
        return None
    pause = _PAUSES[earlier_failures]
    if (response := getattr(error, "response", None)) is None:
        return pause if began or earlier_failures < _RETRIES_WITHOUT_ANSWER else None
    if asked := response.headers.get("Retry-After"):  # GitHub also sends it with status 403.
        return max(pause, _seconds_until(asked))
    return pause if response.status_code in _TRANSIENT_STATUSES else None


def _seconds_until(retry_after: str) -> float:
    """The header holds seconds or a date."""
    with suppress(ValueError):
        return int(retry_after)
    with suppress(ValueError, OverflowError):
        date = parsedate_to_datetime(retry_after)
        return (date.replace(tzinfo=date.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    return 0


def _reason(error: BaseException) -> str:
    """The innermost error, as the HTTP library wraps it in several others."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    return str(getattr(error, "strerror", None) or error).partition(" for url")[0].rstrip(".")


def apt_download(packages: set[str], scratch: Path) -> Path:
    """The folder, inside `scratch`, that then holds the packages."""
    _require_online()
    if not shutil.which("apt-get"):
        raise OSError("apt-get is not installed")
    # With lists and caches of its own, apt needs neither root nor an earlier update.
    for name in ("lists/partial", "cache/archives/partial", "packages"):
        (scratch / name).mkdir(parents=True)
    settings = scratch / "apt.conf"
    patience = round(SILENCE_SECONDS / 2)  # Apt has one limit for connecting and for reading.
    settings.write_text(
        f'Dir::State::Lists "{scratch}/lists"; Dir::Cache "{scratch}/cache"; Debug::NoLocking "true";\n'
        f'Acquire::Languages "none"; Acquire::Retries "{_RETRIES_WITHOUT_ANSWER}";\n'
        f'Acquire::http::Timeout "{patience}"; Acquire::https::Timeout "{patience}";\n'
        "#clear APT::Update::Pre-Invoke;\n#clear APT::Update::Post-Invoke;\n#clear APT::Update::Post-Invoke-Success;\n"
    )
    # One unreachable repository fails the update, though the others may well have the packages.
    for action in (["update"], ["download", *sorted(packages)]):
        command = ["apt-get", "-qq", "-c", str(settings), *action]
        done = subprocess.run(command, cwd=scratch / "packages", capture_output=True, text=True, timeout=_APT_SECONDS)
    if done.returncode:
        raise OSError(done.stderr.strip().rpartition("\n")[2])
    return scratch / "packages"
