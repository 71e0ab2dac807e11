"""`bss score`."""

import json
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from bss.audio.files import read_alike
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.cli.terminal import print_table
from bss.metrics.catalog import CATALOG
from bss.metrics.measuring import EXTRAS
from bss.metrics.scoring import Scores, fitted, fitted_dry, score
from bss.report.tables.formats import Table


def run(arguments: Namespace) -> int:
    count = len(arguments.ref)
    if len(arguments.est) < count:
        raise InputError(f"source counts differ: {count} references and {len(arguments.est)} estimates")
    if arguments.dry and len(arguments.dry) != count:
        raise InputError(f"source counts differ: {count} references and {len(arguments.dry)} dry sources")
    signals, fs = read_alike(arguments.ref)
    first, (samples, channels) = arguments.ref[0], signals[0].shape

    def stacked(parts: Sequence[Array], paths: Sequence[Path], fit: Callable[[Array, int, str], Array]) -> Array:
        return np.stack([fit(part, samples, str(path)) for part, path in zip(parts, paths, strict=True)])

    def read(paths: Sequence[Path], fit: Callable[[Array, int, str], Array] = fitted) -> Array:
        parts, rate = read_alike(paths)
        if rate != fs:
            raise InputError(f"sample rates differ: {first} has {fs} Hz and {paths[0]} has {rate} Hz")
        return stacked(parts, paths, fit)

    estimates = read(arguments.est)
    if estimates.shape[2] not in (1, channels):
        raise InputError(
            f"channel counts differ: {first} has {channels} and {arguments.est[0]} has {estimates.shape[2]}"
        )
    dry = read(arguments.dry, fitted_dry) if arguments.dry else None
    if dry is not None and dry.shape[2] > 1:
        raise InputError(f"a dry source must be mono, but {arguments.dry[0]} has {dry.shape[2]} channels")
    extra = [keyword for keyword in EXTRAS if getattr(arguments, keyword)]
    scores = score(
        stacked(signals, arguments.ref, fitted),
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
        print_table(_table(arguments, scores, values, mono=estimates.shape[2] < channels))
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
