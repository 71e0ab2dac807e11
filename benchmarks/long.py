"""`auto` on ten minutes

Three talkers at a T60 of 250 ms, in stereo. Time and memory are for the recording resampled to 48 kHz. SDR is at
16 kHz: of the whole recording separated at once, and the mean over every third 10 s excerpt, separated one by one.
"""

from collections.abc import Iterator

import numpy as np
import soxr

import bss
from benchmarks.footprint import footprint
from benchmarks.measuring import Row, mean_sdr, talkers


def run() -> Iterator[list[Row]]:
    scene = talkers(600)
    fs, mixture, images = scene.fs, scene.mixture, scene.images
    seconds, gigabytes = footprint("auto", soxr.resample(mixture, fs, 48_000), 48_000, 3)
    whole = mean_sdr(images, bss.separate(mixture, fs, 3))
    spans = [slice(start, start + 10 * fs) for start in range(0, len(mixture), 30 * fs)]
    excerpts = np.mean([mean_sdr(images[:, span], bss.separate(mixture[span], fs, 3)) for span in spans])
    yield [
        {"Measure": "Time at 48 kHz (s)", "Value": f"{seconds:.0f}", "Target": "under 600"},
        {"Measure": "Peak memory at 48 kHz (GB)", "Value": f"{gigabytes:.2f}", "Target": "under 3"},
        {"Measure": "SDR of the whole (dB)", "Value": f"{whole:.2f}", "Target": "at most 0.5 below the excerpts"},
        {"Measure": "Mean SDR of the excerpts (dB)", "Value": f"{excerpts:.2f}", "Target": ""},
    ]
