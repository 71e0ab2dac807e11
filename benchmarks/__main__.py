"""Runs the chosen benchmarks and writes each as benchmarks/results/NAME.md. Use an otherwise idle machine."""

import argparse
import importlib
import os

NAMES = ("core", "blind", "nmf", "localization", "scaling", "agreement", "learned", "roofline")
SLOW = ("release", "long", "long_scoring", "experiments")
LAST_RELEASE = "e10b488"  # 0.2.0


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: {', '.join(NAMES)}; also {', '.join(SLOW)}")
    parser.add_argument("--threads", type=int, default=2, help="for us and for the peers alike (default: 2)")
    parser.add_argument("--release", default=LAST_RELEASE, metavar="COMMIT", help="default: %(default)s")
    parser.add_argument("--scenes", type=int, default=4, help="of each condition, for release (default: %(default)s)")
    arguments = parser.parse_args()
    if arguments.scenes < 1:
        parser.error("--scenes must be at least 1")
    if unknown := set(arguments.names) - {*NAMES, *SLOW}:
        parser.error(f"no benchmark {unknown.pop()!r}; choose from {', '.join(NAMES + SLOW)}")
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = str(arguments.threads)  # Before NumPy is imported.

    from benchmarks.checkouts import OURS, compile_sources
    from benchmarks.measuring import RESULTS, page
    from bss.base.errors import InputError
    from bss.base.files import write_text
    from bss.scenes.data.voices import fetch_voices

    fetch_voices()
    compile_sources(OURS)
    for name in arguments.names or NAMES:
        settings = {"commit": arguments.release, "scenes": arguments.scenes} if name == "release" else {}
        try:
            text = page(importlib.import_module(f"benchmarks.{name}"), arguments.threads, **settings)
        except InputError as error:
            parser.exit(2, f"error: {error}\n")
        write_text(RESULTS / f"{name}.md", text)
        print(text, flush=True)


main()
