"""`bss init`."""

import shlex
from argparse import Namespace
from pathlib import Path

from bss.base.errors import InputError
from bss.base.files import write_bytes

_TEMPLATE = Path(__file__).with_name("template")


def run(arguments: Namespace) -> int:
    files = {
        arguments.folder / str(path.relative_to(_TEMPLATE)).replace("dot-", "."): path
        for path in sorted(_TEMPLATE.rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    }
    for target in filter(Path.exists, files):
        raise InputError(f"{target} already exists, so nothing was written. Choose another folder.")
    for target, path in files.items():
        write_bytes(target, path.read_bytes())
    print(*files, sep="\n")
    print(f"\nNext: cd {shlex.quote(str(arguments.folder))} && bss bench leaderboard")
    return 0
