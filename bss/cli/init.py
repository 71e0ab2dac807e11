"""`bss init`."""

import platform
import shlex
from argparse import Namespace
from pathlib import Path

from bss.base.errors import InputError, warn
from bss.base.files import files_under, shipped, write_bytes
from bss.cli.manual import manual_files
from bss.cli.requirements import requirement_files

_TEMPLATE = Path(__file__).with_name("template")
_EDITOR_SETTINGS = ".vscode"


def run(arguments: Namespace) -> int:
    python = platform.python_version().rpartition(".")[0].encode()
    files = {}
    for path in files_under(_TEMPLATE):
        target = arguments.folder / str(path.relative_to(_TEMPLATE)).replace("dot-", ".")
        if not target.exists():
            files[target] = path.read_bytes().replace(b"PYTHON_VERSION", python)
        elif target.parent.name != _EDITOR_SETTINGS:
            raise InputError(f"{target} already exists, so nothing was written. Choose another folder.")
    for name, content in requirement_files().items():
        if not (target := arguments.folder / name).exists():
            files[target] = content
        elif name == "requirements.txt":
            warn(f"{target} is kept as it is. For the GitHub workflow, add: {content.decode().splitlines()[1]}")
    manual = arguments.folder / "manual"
    pages = {manual / name: content for name, content in manual_files().items()}
    if manual.exists():
        warn(f"{manual} is kept as it is, so the manual was not copied. It is in {shipped('docs')}")
        pages = {}
    for target, content in (files | pages).items():
        write_bytes(target, content)
    print(*files, sep="\n")
    if pages:
        print(f"{manual}: the manual and the cards' schemas. Begin with {manual / 'tutorial.md'}")
    print(f"\nNext: cd {shlex.quote(str(arguments.folder))} && bss bench leaderboard")
    return 0
