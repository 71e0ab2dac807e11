"""Compiles LaTeX tables at their stated widths: `python -m bss.report.proof [RESULTS [OUTPUT]]`."""

import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from bss.base.errors import InputError
from bss.base.files import files_under, write_text
from bss.report.tables.latex import MILLIMETRES

_FILES_BETWEEN_FLUSHES = 6  # LaTeX holds only so many floats back.
_COMPLAINT = re.compile(r"Overfull|! |Missing character|LaTeX Warning: (Float too large|Label .* multiply)")
_PREAMBLE = r"""\documentclass{article}
\usepackage{booktabs}
\setlength{\textwidth}{%dmm}
\setlength{\oddsidemargin}{0mm}
\begin{document}
"""


def proof(files: Sequence[Path], output: Path) -> list[str]:
    """Writes a PDF for each width into `output`, and returns pdflatex's complaints, each after its file's name."""
    if shutil.which("pdflatex") is None:
        raise InputError("pdflatex is not installed. Install TeX Live, with the booktabs package.")
    sources = [path.read_text(encoding="utf-8") for path in files]
    widths = ["one-column" if source.startswith("% Width: one-column") else "two-columns" for source in sources]
    complaints = []
    for width in sorted(set(widths)):
        numbers = [number for number, own in enumerate(widths) if own == width]
        body = [
            f"\\typeout{{FILE {number}}}\n{sources[number]}" + "\\clearpage\n" * (place % _FILES_BETWEEN_FLUSHES == 0)
            for place, number in enumerate(numbers, 1)
        ]
        write_text(output / f"{width}.tex", "".join([_PREAMBLE % MILLIMETRES[width], *body, "\\end{document}\n"]))
        command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", f"{width}.tex"]
        for _ in range(2):  # The second run finds labels that are used twice.
            done = subprocess.run(command, cwd=output, capture_output=True, text=True, errors="replace", check=False)
        current, found = output / f"{width}.tex", []
        for line in done.stdout.splitlines():
            if start := re.fullmatch(r"FILE (\d+)", line):
                current = files[int(start[1])]
            elif _COMPLAINT.match(line):
                found.append(f"{current}: {line}")
        complaints += found or [f"{current}: pdflatex failed"] * bool(done.returncode)
    return complaints


def main(results: str = "results", output: str = "work/proof") -> int:
    files = [path for path in files_under(Path(results)) if path.suffix == ".tex"]
    try:
        if not files:
            raise InputError(f"{results} holds no .tex file.")
        complaints = proof(files, Path(output))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print(*complaints, f"{len(files)} files, {len(complaints)} complaints. The PDFs are in {output}.", sep="\n")
    return int(bool(complaints))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:3]))
