"""Runs the workflow in a Snakemake subprocess."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from bss.base.errors import InputError
from bss.base.files import shipped, write_json
from bss.base.process import inheritable, interrupt
from bss.bench.workflow.environment import for_workflow
from bss.bench.workflow.versions import edits_hash
from bss.bench.workflow.work_folder import CONFIGURATION, LOG

_TOTAL = re.compile(r"total +(\d+)$")
_STEPS = re.compile(r"(\d+) of (\d+) steps")
_DRY_RUN = r"-[pfFk]*n[a-zA-Z0-9]*|--dry[-a-z]*"
_FLAG = re.compile(rf"{_DRY_RUN}|-[pfFk]+|--(force|forceall|printshellcmds|keep-going|verbose)")
_INSPECTION = re.compile(
    rf"{_DRY_RUN}|-[SDlhv]|--(dag|rulegraph|filegraph|d3dag|lint|summary|detailed-summary|list[-a-z]*|report|help|version)(=.*)?"
)


class WorkflowError(RuntimeError):
    """A job stopped for a reason other than a method's failure."""


def only_inspects(arguments: Sequence[str]) -> bool:
    """Whether Snakemake runs no job with these arguments."""
    return any(_INSPECTION.fullmatch(word) for word in arguments)


def targets_in(arguments: Sequence[str]) -> list[str]:
    """The files of results/ that are asked for. A word that follows an option is that option's value."""
    targets = []
    for before, word in pairwise(["", *arguments]):
        is_value = before.startswith("-") and not _FLAG.fullmatch(before)
        if not is_value and Path(os.path.relpath(word or ".")).parts[:1] == ("results",):
            targets.append(word)
    return targets


def inspect_workflow(config: Mapping[str, Any], cores: int, extra: Sequence[str]) -> int:
    """Leaves the working folder as it is, but for a report that is asked for. Returns the exit status."""
    # Snakemake's own folder, and its cache of the file times that a dry run saw.
    absent = [path for path in (Path(".snakemake/iocache/latest.pkl"), Path(".snakemake")) if not path.exists()]
    with TemporaryDirectory() as scratch:
        write_json(configuration := Path(scratch, "config.json"), {**config, "alarm": f"{scratch}/out-of-date"})
        command = _command("snakemake", configuration, cores, extra)
        status = subprocess.run(command, env=_environment(), check=False).returncode
    for path in absent:
        if path.is_file():
            path.unlink(missing_ok=True)
        elif not Path("work").exists():  # Or else a run has begun meanwhile.
            shutil.rmtree(path, ignore_errors=True)
    return status


def run_workflow(
    config: Mapping[str, Any],
    cores: int,
    extra: Sequence[str],
    lock: IO[str],
    progress: Callable[[int, int], None] | None,
) -> bool:
    """Returns whether there was anything to do. Without `progress`, Snakemake's own output is shown."""
    write_json(CONFIGURATION, config)
    lines = []
    with (
        LOG.open("w", buffering=1, encoding="utf-8", errors="backslashreplace") as log,
        subprocess.Popen(
            _command("bss.bench.workflow.tethered", CONFIGURATION, cores, extra),
            env=_environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            pass_fds=inheritable(lock),
        ) as process,
    ):
        try:
            for line in process.stdout or ():
                log.write(line)
                lines.append(line)
                if progress is None:
                    print(line, end="")
                elif total := _TOTAL.match(line):
                    progress(0, int(total[1]))
                elif steps := _STEPS.match(line):
                    progress(int(steps[1]), int(steps[2]))
        except BaseException:
            interrupt(process)
            log.writelines(process.stdout or ())
            raise
        finally:
            process.wait()  # Before its stdin closes, which would tell it that we have died.
    if process.returncode:
        raise _explained("".join(lines))
    return not any("Nothing to be done" in line for line in lines)


def _command(module: str, configuration: Path, cores: int, extra: Sequence[str]) -> list[str]:
    targets = targets_in(extra)
    return [
        *(sys.executable, "-P", "-m", module, *(map(os.path.relpath, targets) if targets else ["publish"])),
        *("--snakefile", str(shipped("Snakefile")), "--configfile", str(configuration)),
        *("--cores", str(cores), "--nolock"),
        *_with_profile([word for word in extra if word not in targets]),
    ]


def _environment() -> dict[str, str]:
    return for_workflow(edits_hash())


def _with_profile(extra: Sequence[str]) -> list[str]:
    """`--profile slurm` means the shipped profile, unless a folder has that name. The default is `local`."""
    arguments = [part for word in extra for part in (word.split("=", 1) if word.startswith("--profile=") else [word])]
    if "--profile" not in arguments[:-1]:
        arguments = ["--profile", "local", *arguments]
    index = arguments.index("--profile") + 1
    ours = shipped("workflow") / "profiles" / arguments[index]
    if ours.is_dir() and not Path(arguments[index], "config.yaml").exists():
        arguments[index] = str(ours)
    return arguments


def _explained(output: str) -> Exception:
    for name in dict.fromkeys(re.findall(r"log: (\S+) \(check log", output)):
        text = Path(name).read_text(errors="replace").strip() if Path(name).exists() else ""
        if (last := text.rpartition("\n")[2]).startswith("error: "):
            return InputError(f"{last.removeprefix('error: ')} Finished jobs are kept.")
        return WorkflowError(f"a job stopped ({last or 'killed'}); see {name}. Run the command again to resume.")
    tail = "\n".join(output.strip().splitlines()[-8:])
    return WorkflowError(f"Snakemake stopped; see {LOG}. Run the command again to resume.\n{tail}")
