"""Keeps what a release writes and names. Run it with that release's Python: `python -P record.py NEW_FOLDER`."""

import dataclasses
import inspect
import json
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import bss
from bss.base.files import shipped
from bss.cli.main import build_parser
from bss.methods.registry import all_methods

OWN_FILES = {
    "bss.yaml": "version: 1\nscorer: bss\npeass: false\nrecompute: false\n",
    "datasets/short.yaml": (
        "version: 1\nkind: rooms\nduration: 2\nroom: [4, 3, 2.5]\nt60: [0.1, 0.15]\n"
        "array: {centre: [2, 1, 1.2], spacing: 0.05}\nazimuths: [-40, 30]\ndistance: 1\n"
    ),
    "eval/stored.yaml": (
        "version: 1\ntitle: Stored by the release\ndatasets: [short]\nmethods: [mixture, my-method, binary-mask]\n"
        "rank_by: sdr\ntables:\n  - {name: means, title: Mean scores in dB, values: [sdr, sir, sar, isr]}\n"
    ),
}
# Audio, caches, and what `bss init` or `bss report` copies from the package.
LEFT_OUT = shutil.ignore_patterns(
    *("*.wav", "*.png", "*.pdf", "work", ".snakemake", "__pycache__", "manual", "vendor", "index.*", ".gitignore")
)


def parameters(function):
    """Each parameter's name, kind and default. One without a default has None."""
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def public_names():
    named = {name: getattr(bss, name) for name in bss.__all__}
    classes = {name: one for name, one in named.items() if dataclasses.is_dataclass(one)}
    callables = {name: one for name, one in named.items() if inspect.isfunction(one)} | classes
    classes["scene"] = type(bss.load_dataset("gate")[0])
    return {
        "public": sorted(named),
        "signatures": {name: parameters(one) for name, one in callables.items()},
        "attributes": {
            name: sorted({*one.__dataclass_fields__, *(word for word in dir(one) if not word.startswith("_"))})
            for name, one in classes.items()
        },
    }


def flags():
    commands = build_parser()._subparsers._group_actions[0].choices
    return {
        name: [flag for action in parser._actions for flag in action.option_strings]
        for name, parser in commands.items()
    }


def names():
    results = shipped("results")
    return {
        **public_names(),
        "flags": flags(),
        "options": {name: list(method.defaults) for name, method in sorted(all_methods().items())},
        "columns": {
            path.relative_to(results).as_posix(): list(pd.read_csv(path, nrows=0).columns)
            for path in sorted(results.rglob("*.csv"))
        },
    }


def write_folders(target):
    with TemporaryDirectory() as scratch:
        lab = Path(scratch, "lab")

        def run(words, folder=lab):
            subprocess.run([sys.executable, "-P", "-m", "bss", *words.split()], cwd=folder, check=True)

        run("init lab", scratch)
        for name, text in OWN_FILES.items():
            (lab / name).write_text(text)
        run("bench stored --cores 1")
        run("check my-method binary-mask --update --dataset short --metric si_sdr --cores 1")
        run("export short exported --with-truth")
        shutil.copytree(lab, target / "lab", ignore=LEFT_OUT)
    for kind in ("datasets", "eval"):
        shutil.copytree(shipped(kind), target / "cards" / kind)
    shutil.copy(next(Path(bss.__file__).parent.rglob("speech.npz")), target / "weights.npz")


def one_entry_a_line(sections):
    def lines(section):
        if isinstance(section, list):
            return json.dumps(section)
        return "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(one)}" for key, one in section.items()) + "\n }"

    return "{\n" + ",\n".join(f" {json.dumps(name)}: {lines(one)}" for name, one in sections.items()) + "\n}\n"


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    folder.mkdir()
    (folder / "names.json").write_text(one_entry_a_line(names()))
    write_folders(folder)
