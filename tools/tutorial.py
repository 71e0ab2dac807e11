"""Follows docs/tutorial.md as written, in an empty folder: `python -m tools.tutorial WHEEL_OR_GIT_URL`."""

import argparse
import os
import re
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from dataclasses import dataclass
from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "docs" / "tutorial.md"

_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_FILE_NAME = re.compile(r"[#%] (\S+\.\w+)\n")


@dataclass(frozen=True)
class Block:
    """Commands, or the content of a file."""

    text: str
    file: str | None = None


def blocks_of(page: str) -> list[Block]:
    blocks = []
    for language, text in _BLOCK.findall(page):
        if language == "sh":
            blocks.append(Block(text))
        elif named := _FILE_NAME.match(text):
            blocks.append(Block(text, named[1]))
        else:
            raise ValueError(f"this block is neither commands nor a named file:\n{text}")
    return blocks


def script_of(blocks: list[Block], borrowed: str | None = None) -> str:
    """One shell runs it all, as the reader's does. The new environment also sees the packages in `borrowed`."""
    lines = ["set -e -o pipefail"]
    for block in blocks:
        if block.file:
            lines.append(f"printf %s {shlex.quote(block.text)} > {shlex.quote(block.file)}")
            continue
        for command in block.text.splitlines():
            lines += [f"echo; echo {shlex.quote(f'$ {command}')}", command]
            if borrowed and command.endswith("/bin/activate"):
                packages = """$(python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')"""
                lines.append(f'echo {shlex.quote(borrowed)} > "{packages}/borrowed.pth"')
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", help="a wheel, a clone, or git+URL")
    parser.add_argument("--folder", type=Path, help="a new folder to work in, which is kept (default: a temporary one)")
    parser.add_argument("--borrow", action="store_true", help="use this Python's packages instead of installing them")
    arguments = parser.parse_args()
    if arguments.folder and arguments.folder.exists():
        parser.error(f"{arguments.folder} already exists")
    source = str(Path(arguments.source).resolve()) if Path(arguments.source).exists() else arguments.source
    script = script_of(
        blocks_of(PAGE.read_text(encoding="utf-8")), sysconfig.get_path("purelib") if arguments.borrow else None
    )
    # Nothing of the checkout may be importable, and `python3` is the Python that runs this.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment |= {"BSS_BENCH": source, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.folder or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        status = subprocess.run(["bash", "-c", script], cwd=folder, env=environment, check=False).returncode
    print(f"\nThe tutorial {f'stopped with status {status}' if status else 'ran to its end'}.")
    return status


if __name__ == "__main__":
    sys.exit(main())
