"""`bss score`."""

import json
import os
import tempfile
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from bss.audio.files import read_alike
from bss.base import scratch
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.base.files import cache_folder
from bss.cli.terminal import print_table
from bss.metrics.catalog import CATALOG
from bss.metrics.inputs import fitted, fitted_dry
from bss.metrics.measuring import EXTRAS
from bss.metrics.scoring import Scores, score
from bss.report.tables.formats import Table


def run(arguments: Namespace) -> int:
    with scratch.on_disk(_scratch_folder()):
        return _score_files(arguments)


def _scratch_folder() -> Path:
    """For the decoded samples of long files. The system's temporary folder comes last, as it may lie in memory."""
    writable = (folder for folder in (Path(), cache_folder()) if folder.is_dir() and os.access(folder, os.W_OK))
    return next(writable, None) or Path(tempfile.gettempdir())


def _score_files(arguments: Namespace) -> int:
    count = len(arguments.ref)
    if len(arguments.est) < count:
        raise InputError(f"source counts differ: {count} references and {len(arguments.est)} estimates")
    if arguments.dry and len(arguments.dry) != count:
        raise InputError(f"source counts differ: {count} references and {len(arguments.dry)} dry sources")
    signals, fs = read_alike(arguments.ref)
    first, (samples, channels) = arguments.ref[0], signals[0].shape

    def fit_all(parts: Sequence[Array], paths: Sequence[Path], fit: Callable[[Array, int, str], Array]) -> list[Array]:
        return [fit(part, samples, str(path)) for part, path in zip(parts, paths, strict=True)]

    def read(paths: Sequence[Path], fit: Callable[[Array, int, str], Array] = fitted) -> list[Array]:
        parts, rate = read_alike(paths)
        if rate != fs:
            raise InputError(f"sample rates differ: {first} has {fs} Hz and {paths[0]} has {rate} Hz")
        return fit_all(parts, paths, fit)

    estimates = read(arguments.est)
    estimated_channels = estimates[0].shape[1]
    if estimated_channels not in (1, channels):
        raise InputError(
            f"channel counts differ: {first} has {channels} and {arguments.est[0]} has {estimated_channels}"
        )
    dry = read(arguments.dry, fitted_dry) if arguments.dry else None
    if dry is not None and dry[0].shape[1] > 1:
        raise InputError(f"a dry source must be mono, but {arguments.dry[0]} has {dry[0].shape[1]} channels")
    extra = [keyword for keyword in EXTRAS if getattr(arguments, keyword)]
    scores = score(
        fit_all(signals, arguments.ref, fitted),
        estimates,
        permute=not arguments.keep_order,
        scorer=arguments.scorer,
        mixture=read([arguments.mix])[0] if arguments.mix else None,
        dry=dry,
        extra=extra,
        fs=fs if extra else None,
    )
    names = ["sdr", "isr", "sir", "sar", "si_sdr"]
    names += ["si_sdr_improvement"] if arguments.mix else []
    names += ["source_sdr"] if arguments.dry else []
    values = {name: getattr(scores, name) for name in names} | scores.extra
    if arguments.json:
        plain = {name: [None if np.isnan(one) else float(one) for one in row] for name, row in values.items()}
        spare = {"unmatched": scores.unmatched} if scores.unmatched else {}
        print(json.dumps({**plain, "permutation": scores.permutation.tolist(), **spare}))
    else:
        print_table(_table(arguments, scores, values, mono=estimated_channels < channels))
    return 0


def _table(arguments: Namespace, scores: Scores, values: dict[str, Array], mono: bool) -> Table:
    paths = zip(arguments.ref, scores.permutation, strict=True)
    labels = [*([str(path), str(arguments.est[index])] for path, index in paths), ["mean", ""]]
    columns = [[_cell(name, one) for one in (*column, column.mean())] for name, column in values.items()]
    rows = [[*label, *cells] for label, *cells in zip(labels, *columns, strict=True)]
    header = ["Reference", "Estimate", *(CATALOG[name].heading for name in values)]
    notes = [f"Unmatched: {arguments.est[index]}" for index in scores.unmatched]
    title = f"{'Scores against the first channel' if mono else 'Image scores'} (ratios in dB)"
    return Table(title, header, rows, list(range(2, len(header))), notes)


def _cell(name: str, value: float) -> str:
    return "undefined" if np.isnan(value) else f"{value:.{3 if name == 'stoi' else 2}f}"
