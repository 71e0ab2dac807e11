"""`bss score`."""

import json
from argparse import Namespace

import numpy as np

from bss.audio.files import read_alike
from bss.base.errors import InputError
from bss.cli.terminal import print_table
from bss.metrics.perceptual import perceptual_scores
from bss.metrics.scoring import fitted, score
from bss.report.formats import Table


def run(arguments: Namespace) -> int:
    count, paths = len(arguments.ref), [*arguments.ref, *arguments.est]
    if len(arguments.est) != count:
        raise InputError(f"source counts differ: {count} references and {len(arguments.est)} estimates")
    signals, fs = read_alike(paths)
    stack = np.stack([fitted(signal, len(signals[0]), str(path)) for signal, path in zip(signals, paths, strict=True)])
    references, estimates = stack[:count], stack[count:]
    scores = score(references, estimates, permute=not arguments.keep_order, scorer=arguments.scorer)
    values = {name: getattr(scores, name) for name in ("sdr", "isr", "sir", "sar")}
    if arguments.peass:
        values |= perceptual_scores(references, estimates[scores.permutation], fs)
    if arguments.json:
        plain = {name: [None if np.isnan(one) else float(one) for one in row] for name, row in values.items()}
        print(json.dumps({**plain, "permutation": scores.permutation.tolist()}))
        return 0
    names = [[str(path), str(arguments.est[index])] for path, index in zip(paths, scores.permutation, strict=False)]
    numbers = np.array(list(values.values())).T
    rows = [
        [*name, *("undefined" if np.isnan(one) else f"{one:.2f}" for one in row)]
        for name, row in zip([*names, ["mean", ""]], [*numbers, numbers.mean(0)], strict=True)
    ]
    header = ["Reference", "Estimate", *map(str.upper, values)]
    print_table(Table("Image scores (ratios in dB)", header, rows, list(range(2, len(header)))))
    return 0
