"""Runs the workflow in a Snakemake subprocess."""

import fcntl
import os
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from bss.base.errors import InputError
from bss.base.files import shipped, write_json
from bss.bench.evaluation import load_records
from bss.bench.plan import Plan

LOG = Path("work/snakemake.log")

_TOTAL = re.compile(r"total +(\d+)$")
_STEPS = re.compile(r"(\d+) of (\d+) steps")


class WorkflowError(RuntimeError):
    """A job stopped for a reason other than a method's failure."""


@contextmanager
def exclusive(folder: Path) -> Iterator[IO[str]]:
    """One run at a time in a folder. Unlike Snakemake's lock files, this lock ends with the processes that hold it."""
    (folder / "work").mkdir(exist_ok=True)
    with (folder / "work" / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another run is working in {folder}. Wait for it to end, or use another folder."
            ) from None
        yield lock


def tidy(plan: Plan, retry_failed: bool) -> None:
    """Removes what a killed run left behind, damaged runs, and on request those with a failure."""
    folder = plan.workspace.folder
    for leftover in (*folder.glob("work/*/.*.partial"), *folder.glob("results/.*.partial")):
        shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()
    for experiment in plan.experiments.values():
        for path in filter(Path.exists, (folder / run.path for run in experiment.runs)):
            try:
                again = any(record["status"] == "failed" for record in load_records(path)) and retry_failed
            except InputError:
                again = True
            if again:
                path.unlink()
                for stamp in folder.glob("work/published/*.done"):
                    stamp.unlink()


def run_workflow(
    plan: Plan,
    overrides: Mapping[str, Any],
    cores: int,
    extra: Sequence[str],
    lock: IO[str],
    progress: Callable[[int, int], None] | None,
) -> bool:
    """Returns whether there was anything to do. Without `progress`, Snakemake's own output is shown."""
    folder = plan.workspace.folder
    write_json(folder / "work/config.json", {**overrides, "experiments": [e.name for e in plan.experiments.values()]})
    command = [
        *(sys.executable, "-P", "-m", "snakemake", "publish", "--snakefile", str(shipped("Snakefile"))),
        *("--configfile", "work/config.json", "--cores", str(cores), "--nolock"),
        *_with_profile(extra),
    ]
    environment = {**os.environ, "PYTHONWARNINGS": "ignore", "PYTHONSAFEPATH": "1"}
    lines = []
    with (
        (folder / LOG).open("w", buffering=1) as log,
        subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            pass_fds=[lock.fileno()],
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
            process.send_signal(signal.SIGINT)
            process.communicate()
            raise
    if process.returncode:
        raise _explained(folder, "".join(lines))
    return not any("Nothing to be done" in line for line in lines)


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


def _explained(folder: Path, output: str) -> Exception:
    for name in dict.fromkeys(re.findall(r"log: (\S+) \(check log", output)):
        text = (folder / name).read_text(errors="replace").strip() if (folder / name).exists() else ""
        if (last := text.rpartition("\n")[2]).startswith("error: "):
            return InputError(f"{last.removeprefix('error: ')} Finished jobs are kept.")
        return WorkflowError(f"a job stopped ({last or 'killed'}); see {name}. Run the command again to resume.")
    tail = "\n".join(output.strip().splitlines()[-8:])
    return WorkflowError(f"Snakemake stopped; see {LOG}. Run the command again to resume.\n{tail}")
