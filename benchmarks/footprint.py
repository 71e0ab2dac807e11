"""Time and peak memory of one task, in a process of its own."""

import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import bss
from benchmarks.measuring import timed
from bss.base.arrays import Array

SCORER = "scorer"


def footprint(task: str, signal: Array, fs: int, sources: int) -> tuple[float, float]:
    """Seconds and gigabytes. `signal` is a mixture, or the images for the scorer."""
    with TemporaryDirectory() as folder:
        np.save(Path(folder, "signal.npy"), signal)
        command = [sys.executable, "-m", "benchmarks.footprint", task, folder, str(fs), str(sources)]
        seconds, gigabytes = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.split()
    return float(seconds), float(gigabytes)


def _measure(task: str, folder: Path, fs: int, sources: int) -> None:
    signal = np.load(folder / "signal.npy")
    estimates = signal + 0.2 * signal[::-1] if task == SCORER else signal

    def work(samples: int | None = None) -> object:
        if task == SCORER:
            return bss.score(signal[:, :samples], estimates[:, :samples])
        return bss.separate(signal[:samples], fs, sources, task)

    work(2 * fs)  # Loads the kernels.
    seconds = timed(work, 2 if signal.shape[-2] <= 10 * fs and signal.shape[-1] == 2 else 1)[0]
    # Linux only. getrusage would count the parent's memory too.
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    print(seconds, int(kilobytes) * 1024 / 1e9)


if __name__ == "__main__":
    _measure(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]))
