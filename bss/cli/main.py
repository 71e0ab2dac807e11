"""Arguments, and what a user sees when something goes wrong. Commands are imported only when they run."""

import argparse
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from bss import __version__
from bss.audio import raw
from bss.base.process import requested_threads, tune_process
from bss.cli.failures import EXPECTED, explained, show_warning

_RESUMABLE = ("bench", "check", "export", "train")
_RESUMING = "After an interruption, the same command goes on from its last checkpoint."


def _cores(text: str) -> int:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a positive whole number, not {text!r}")
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return available if text == "all" else int(text)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bss", description="Separate reverberant multichannel audio, and benchmark separators.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"bss-bench {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, epilog: str | None = None) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, epilog=epilog, allow_abbrev=False)

    def add_settings(target: argparse.ArgumentParser, purpose: str) -> None:
        target.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=purpose)

    def add_cores(target: argparse.ArgumentParser) -> None:
        target.add_argument("--cores", type=_cores, default="all", metavar="N", help="jobs at once (default: all)")

    def add_raw_layout(target: argparse.ArgumentParser) -> None:
        group = target.add_argument_group("raw PCM", "The layout of the files that have no header.")
        group.add_argument("--raw-rate", type=int, metavar="HZ")
        group.add_argument("--raw-channels", type=int, metavar="N", help="interleaved")
        known = f"one of {', '.join(raw.FORMATS)} (default: {raw.USUAL_FORMAT})"
        group.add_argument("--raw-format", type=str.lower, choices=raw.FORMATS, metavar="NAME", help=known)

    def add_recording(target: argparse.ArgumentParser) -> None:
        target.add_argument("files", nargs="+", type=Path, metavar="FILE", help="or a file per microphone or recorder")
        target.add_argument("--channels", metavar="LIST", help="use only these, counted from 1: such as 2-5 or 1,3")
        add_raw_layout(target)

    separate = command("separate", "separate a recording into DIR/source_1.wav ...")
    add_recording(separate)
    separate.add_argument("--each", action="store_true", help="each file is a recording of its own, for DIR/NAME/")
    separate.add_argument("-n", "--n-sources", type=int, metavar="J", help="the number of sources (default: estimated)")
    separate.add_argument("-m", "--method", default="auto", help="see `bss list` (default: auto)")
    separate.add_argument("-o", "--output", type=Path, metavar="DIR", help="default: separated/NAME")
    separate.add_argument("--mic-spacing", type=float, metavar="M", help="largest distance between microphones, in m")
    separate.add_argument("--geometry", type=Path, metavar="FILE", help="YAML with the positions")
    separate.add_argument("--background", action="store_true", help="also write the noise, as one more source, last")
    add_settings(separate, "an option of the method")
    separate.add_argument("--seed", type=int, default=0, metavar="N")
    separate.add_argument("--overwrite", action="store_true", help="replace an earlier result")
    separate.add_argument("-v", "--verbose", action="store_true", help="say what the method chose")

    score = command("score", "score estimated source images against the true ones")
    score.add_argument("--ref", nargs="+", action="extend", type=Path, required=True, metavar="FILE")
    score.add_argument("--est", nargs="+", action="extend", type=Path, required=True, metavar="FILE")
    score.add_argument("--mix", type=Path, metavar="FILE", help="the mixture, for the improvement in SI-SDR")
    score.add_argument("--dry", nargs="+", action="extend", type=Path, metavar="FILE", help="adds the source SDR")
    score.add_argument("--json", action="store_true")
    score.add_argument("--scorer", choices=("bss", "mir_eval"), default="bss")
    score.add_argument("--keep-order", action="store_true", help="do not search for the best matching")
    score.add_argument("--peass", action="store_true", help="add OPS, TPS, IPS and APS (slow; needs the peass extra)")
    score.add_argument("--stoi", action="store_true", help="add STOI (needs the speech-metrics extra)")
    score.add_argument("--pesq", action="store_true", help="add PESQ (needs the speech-metrics extra)")
    score.add_argument("--v4", action="store_true", help="add the framewise BSS Eval v4 scores of museval")
    add_raw_layout(score)

    locate = command("locate", "find the positions of the sources in a recording")
    add_recording(locate)
    locate.add_argument("--geometry", type=Path, required=True, metavar="FILE", help="YAML with the microphones")
    locate.add_argument("-n", "--n-sources", type=int, required=True, metavar="J", help="the number of sources")
    locate.add_argument("-m", "--method", help="default: direct-sound, or srp-phat-score with --score")
    locate.add_argument("--score", type=Path, metavar="FILE", help="MIDI in step with the audio, a track per source")
    add_settings(locate, "an option of the localiser")
    locate.add_argument("--plot", type=Path, metavar="FILE", help="draw the map as .png or .pdf")
    locate.add_argument("--overwrite", action="store_true", help="replace an earlier plot")
    locate.add_argument("--json", action="store_true")

    bench = command("bench", "run experiments into results/", "Arguments after -- go to Snakemake.")
    bench.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help="or a file of results/; default: all")
    add_cores(bench)
    add_settings(bench, "a setting, such as speech=FOLDER")
    bench.add_argument("--retry-failed", action="store_true", help="run methods again where they failed before")
    bench.add_argument("--force", action="append", default=[], metavar="METHOD", help="run it again in any case")
    bench.add_argument("--recompute", action="store_true", help="run built-in methods; reuse no published score")

    report = command("report", "redraw the tables, figures and site in results/ from the stored scores")
    report.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help="default: all that have results")
    report.add_argument("--site-only", action="store_true", help="keep every table and figure as it is")

    listen = command("listen", "make the report's audio for a method's best, median and worst scene")
    for name in ("experiment", "dataset", "method"):
        listen.add_argument(name, metavar=name.upper())
    listen.add_argument("--against", nargs="*", metavar="METHOD", help="the others to run (default: all)")
    listen.add_argument("--scene", action="append", default=[], metavar="NAME", help="this scene, not those three")
    add_settings(listen, "a setting that the results were made with, such as speech=FOLDER")

    check = command("check", "compare each method's quality with the stored baseline")
    check.add_argument("methods", nargs="*", metavar="METHOD", help="default: all")
    check.add_argument("--update", action="store_true", help="rewrite eval/baseline.json with the new scores")
    check.add_argument("--dataset", metavar="NAME", help="default: the one in the baseline, or else gate")
    check.add_argument("--metric", metavar="NAME", help="such as si_sdr; default: the one in the baseline, or else sdr")
    check.add_argument("--junit", type=Path, default=Path("work/check.xml"), metavar="FILE", help="%(default)s")
    add_cores(check)

    listing = command("list", "list methods, datasets and experiments, or show one in full")
    listing.add_argument("what", nargs="?", metavar="WHAT", help="methods, datasets or experiments; or the name of one")
    tracks = ("blind", "informed", "semi-blind", "oracle")
    listing.add_argument("--track", type=str.lower, choices=tracks, help="only the methods of this track")
    listing.add_argument("--search", metavar="TEXT", help="only those whose name or description has all these words")
    listing.add_argument("--json", action="store_true")

    init = command("init", "write a working folder with examples and the manual")
    init.add_argument("folder", type=Path, metavar="DIR")

    train = command("train", "train the network of the method learned (needs the train extra)", _RESUMING)
    train.add_argument("output", type=Path, metavar="FILE", help="the weights to write, such as my-weights.npz")
    train.add_argument("--sources", type=Path, metavar="DIR", help="your recordings, each of one talker or instrument")
    train.add_argument("--start", metavar="FILE", help="weights to go on from, or `shipped` (default: random ones)")
    train.add_argument(
        "--rounds", type=int, default=1300, metavar="N", help="of two scenes each (default: %(default)s)"
    )
    train.add_argument("--scenes", type=int, default=700, metavar="N", help="to simulate (default: %(default)s)")
    train.add_argument("--seed", type=int, default=0, metavar="N")
    train.add_argument("--work", type=Path, default=Path("work/training"), metavar="DIR", help="default: %(default)s")
    train.add_argument("--overwrite", action="store_true", help="replace earlier weights")
    add_cores(train)

    export = command("export", "write a dataset's mixtures, to separate them elsewhere")
    export.add_argument("dataset", metavar="DATASET")
    export.add_argument("folder", type=Path, metavar="DIR")
    export.add_argument("--with-truth", action="store_true", help="also the true images and the whole geometry")
    add_settings(export, "a setting, such as speech=FOLDER")
    return parser


def _print_any_file_name() -> None:
    """A name that is not in the locale's encoding goes out as its own bytes, for a script, and escaped in messages."""
    for stream, errors in ((sys.stdout, "surrogateescape"), (sys.stderr, "backslashreplace")):
        if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
            stream.reconfigure(errors=errors)


def _interrupted(arguments: argparse.Namespace) -> str:
    resumes = arguments.command in _RESUMABLE or getattr(arguments, "each", False)
    return f"interrupted. No file is left half written{'; run the command again to go on' if resumes else ''}."


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        tune_process()
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # Stops the jobs and removes partial files too.
    _print_any_file_name()
    words = list(sys.argv[1:] if argv is None else argv)
    split = words.index("--") if words[:1] == ["bench"] and "--" in words else len(words)
    arguments = build_parser().parse_args(words[:split], argparse.Namespace(snakemake=words[split + 1 :]))
    try:
        requested_threads()  # Numba would meet a bad value with a traceback, as it is imported.
        raw_layout = (getattr(arguments, f"raw_{name}", None) for name in ("rate", "channels", "format"))
        with warnings.catch_warnings(), raw.read_as(*raw_layout):
            warnings.showwarning = show_warning  # type: ignore[assignment]
            return int(import_module(f"bss.cli.{arguments.command}").run(arguments))
    except BrokenPipeError:  # As with `bss list | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except EXPECTED as error:
        message, status = explained(error)
    except KeyboardInterrupt:
        message, status = _interrupted(arguments), 130
    print(f"error: {message}", file=sys.stderr)
    return status
