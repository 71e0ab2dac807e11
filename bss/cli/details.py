"""One method, dataset or experiment in full, for `bss list NAME`."""

import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from inspect import Parameter, getdoc
from statistics import fmean
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin, get_type_hints

import pandas as pd

from bss.base.files import shipped
from bss.bench.published import EXPERIMENTS
from bss.bench.workspace import SUITE, Workspace, suite_datasets
from bss.methods.options import Bounds, Choices
from bss.methods.registry import Method
from bss.report.statistics import scene_means

_LABEL_WIDTH = 15
_WIDEST = 120
_MOST_VALUES = 8

# What a method of each track is given.
_TRACKS = {
    "blind": "the mixture, the number of sources, and the array where it is known",
    "informed": "also the geometry and any musical score, as far as its task allows",
    "semi-blind": "also the true spatial parameters, so it runs only in experiments",
    "oracle": "also the true images, so it runs only in experiments",
}


def print_details(workspace: Workspace, kind: str, name: str) -> None:
    print(f"{kind.removesuffix('s').capitalize()} {name}\n")
    if kind == "methods":
        _print_method(workspace.methods[name])
    elif kind == "datasets":
        _print_dataset(workspace, name)
    else:
        _print_experiment(workspace, name)


def print_facts(facts: Mapping[str, str | Sequence[str]]) -> None:
    """Each text or list beside its label. Empty ones are left out."""
    width = max([_LABEL_WIDTH - 4, *map(len, facts)])
    for label, fact in facts.items():
        if fact:
            print(_wrapped(fact if isinstance(fact, str) else ", ".join(fact), f"  {label:{width}}  "))
    print()


def _wrapped(text: str, lead: str) -> str:
    """Names and paths stay whole, so that they can be copied."""
    width = min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST)
    indent = " " * len(lead)
    return textwrap.fill(
        text, width, initial_indent=lead, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _print_prose(*texts: str) -> None:
    for text in filter(None, texts):
        print(_wrapped(text, "  "), end="\n\n")


def _print_method(method: Method) -> None:
    _print_prose(method.description)
    if more := (getdoc(method.function) or "").partition("\n")[2].strip("\n"):
        print(textwrap.indent(more, "  "), end="\n\n")
    missing = method.missing_packages
    print_facts(
        {
            "task": method.task,
            "track": f"{method.track}: {_TRACKS[method.track]}",
            "trained on": method.training({}),
            "sources": f"exactly {method.sources}" if method.sources else "",
            "needs": [f"{name} (not installed)" if name in missing else name for name in method.packages],
            "defined in": str(method.origin),
        }
    )
    if method.defaults:
        print("Options, with their defaults (--set KEY=VALUE)")
        print_facts(_options(method))
    if method.built_in and (scores := _published_means(method)):
        print(f"Published mean {'RMSE in metres' if method.task == 'localization' else 'SDR in dB'}")
        print_facts(scores)


def _options(method: Method) -> dict[str, str]:
    try:
        hints = get_type_hints(method.function, include_extras=True)
    except (NameError, TypeError):  # Annotations that exist only for a type checker.
        hints = {}
    options = {}
    for key, default in method.defaults.items():
        shown = "required" if default is Parameter.empty else str(default) or "empty"
        allowed = _allowed(hints.get(key))
        options[key] = f"{shown}  ({', '.join(allowed)})" if allowed else shown
    return options


def _allowed(hint: Any) -> list[str]:
    """The choices or the range that an annotation states, if it states them for every alternative."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Literal:
        return list(map(str, arguments))
    if origin is Annotated and isinstance(choices := arguments[1], Choices):
        return [*choices.names, f"or from Python {choices.objects}"]
    if origin is Annotated:
        return [f"{one.low:g} to {one.high:g}" for one in arguments if isinstance(one, Bounds)]
    alternatives = [["None"] if one is NoneType else _allowed(one) for one in arguments]
    return [choice for one in alternatives for choice in one] if all(alternatives) else []


def _published_means(method: Method) -> dict[str, str]:
    """On the datasets where it has a score for every scene."""
    metric = "rmse" if method.task == "localization" else "sdr"
    means: dict[str, float] = {}
    for experiment in EXPERIMENTS:
        if (path := shipped("results") / experiment / "scores.csv").is_file():
            scores = pd.read_csv(path, low_memory=False)
            for dataset, rows in scores[scores["method"] == method.name].groupby("dataset", sort=False):
                if pd.notna(mean := scene_means(rows, metric).mean(skipna=False)):
                    means[str(dataset)] = mean
    if all(condition in means for condition in suite_datasets()):  # They have equally many scenes.
        means[SUITE] = fmean(means[condition] for condition in suite_datasets())
    return {dataset: f"{mean:5.2f}" for dataset, mean in means.items()}


def _print_dataset(workspace: Workspace, name: str) -> None:
    dataset = workspace.dataset(name)
    scenes = dataset.scenes
    _print_prose(dataset.description)
    print_facts(
        {
            "scenes": f"{len(scenes)}, of about {sum(scene.seconds for scene in scenes):.0f} s in all",
            "units": f"{len({scene.unit or scene.name for scene in scenes})} independent ones",
            "names": _some(scene.name for scene in scenes),
            "card": str(workspace.dataset_cards[name]),
        }
    )
    if factors := dict.fromkeys(factor for scene in scenes for factor in scene.factors):
        print("Factors, for `where`, tables and figures")
        print_facts({key: _some(scene.factors[key] for scene in scenes if key in scene.factors) for key in factors})


def _some(values: Iterable[object]) -> str:
    distinct = list(dict.fromkeys(map(str, values)))
    rest = len(distinct) - _MOST_VALUES
    return ", ".join(distinct[:_MOST_VALUES]) + (f" and {rest} more" if rest > 0 else "")


def _print_experiment(workspace: Workspace, name: str) -> None:
    card = workspace.experiment(name)
    _print_prose(card.title, card.description)
    datasets = list(dict.fromkeys(entry.dataset for entry in card.datasets))
    methods = list(dict.fromkeys(entry.method for entry in card.methods))
    if card.include_published:
        methods.append("those with published scores")
    if card.include_added:
        methods.append("yours")
    if card.include_added is True:
        datasets.append("yours")
    print_facts(
        {
            "datasets": datasets,
            "methods": methods,
            "left out": card.leave_out,
            "analyses": [entry.analysis for entry in card.analyses],
            "tables": [table.name for table in card.tables],
            "figures": [figure.name for figure in card.figures],
            "runs": "only when it is named" if card.opt_in else "",
            "claims": str(len(card.claims) or ""),
            "card": str(workspace.experiment_cards[name]),
        }
    )
