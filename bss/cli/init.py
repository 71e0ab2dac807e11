"""`bss init`."""

import platform
import shlex
from argparse import Namespace
from pathlib import Path

from bss.base.errors import InputError, warn
from bss.base.files import files_under, write_bytes
from bss.cli.requirements import requirement_files

_TEMPLATE = Path(__file__).with_name("template")


def run(arguments: Namespace) -> int:
    python = platform.python_version().rpartition(".")[0].encode()
    files = {}
    for path in files_under(_TEMPLATE):
        target = arguments.folder / str(path.relative_to(_TEMPLATE)).replace("dot-", ".")
        if target.exists():
            raise InputError(f"{target} already exists, so nothing was written. Choose another folder.")
        files[target] = path.read_bytes().replace(b"PYTHON_VERSION", python)
    for name, content in requirement_files().items():
        if not (target := arguments.folder / name).exists():
            files[target] = content
        elif name == "requirements.txt":
            warn(f"{target} is kept as it is. For the GitHub workflow, add: {content.decode().splitlines()[1]}")
    for target, content in files.items():
        write_bytes(target, content)
    print(*files, sep="\n")
    print(f"\nNext: cd {shlex.quote(str(arguments.folder))} && bss bench leaderboard")
    return 0
