"""What a working folder needs to install this very bss-bench on another machine."""

import base64
import hashlib
import io
import json
import zipfile
from importlib import metadata
from pathlib import Path

from bss.base.errors import InputError
from bss.base.files import PACKAGE, files_under, shipped
from bss.bench.published import EXPERIMENTS, FILES

# A new version of one of these can move a score.
_PINNED = ("numba", "numpy", "pyroomacoustics", "scipy", "soundfile", "soxr")
_WHEEL = "Wheel-Version: 1.0\nGenerator: bss init\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def requirement_files() -> dict[str, bytes]:
    """requirements.txt; and a wheel, unless bss-bench came from an address that another machine can reach."""
    try:
        installed = metadata.distribution("bss-bench")
    except metadata.PackageNotFoundError:
        raise InputError("bss-bench is not installed. Install it with pip, and run the command again.") from None
    address = remote_address(installed.read_text("direct_url.json"))
    wheel = f"vendor/bss_bench-{installed.version}-py3-none-any.whl"
    lines = [
        "# The versions that this folder was made with. Add what your methods import.",
        f"bss-bench @ {address}" if address else f"./{wheel}",
        *(f"{name}=={metadata.version(name)}" for name in _PINNED),
    ]
    return {"requirements.txt": "\n".join([*lines, ""]).encode(), **({} if address else {wheel: _repacked(installed)})}


def remote_address(direct_url: str | None) -> str | None:
    """From the record that pip keeps of a package's origin (PEP 610)."""
    origin = json.loads(direct_url or "{}")
    if origin.get("url", "file:").startswith("file:"):
        return None
    if repository := origin.get("vcs_info"):
        return f"{repository['vcs']}+{origin['url']}@{repository['commit_id']}"
    return str(origin["url"])


def _repacked(installed: metadata.Distribution) -> bytes:
    info = f"bss_bench-{installed.version}.dist-info"
    members = {name: path.read_bytes() for name, path in _package_files().items()}
    members[f"{info}/WHEEL"] = _WHEEL.encode()
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        members[f"{info}/{name}"] = (installed.read_text(name) or "").encode()
    record = [f"{name},sha256={_checksum(content)},{len(content)}\n" for name, content in members.items()]
    members[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    wheel = io.BytesIO()
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return wheel.getvalue()


def _package_files() -> dict[str, Path]:
    """By their names in a wheel. In a checkout, the data lies beside the package."""
    published = [f"results/{experiment}/{name}" for experiment in EXPERIMENTS for name in FILES]
    data = [
        path
        for name in ("Snakefile", "workflow", "datasets", "eval", "docs", *published)
        for path in files_under(shipped(name))
    ]
    code = {f"bss/{path.relative_to(PACKAGE).as_posix()}": path for path in files_under(PACKAGE)}
    return code | {f"bss/_data/{path.relative_to(shipped('')).as_posix()}": path for path in data}


def _checksum(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
