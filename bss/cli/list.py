"""`bss list`."""

import json
import shlex
from argparse import Namespace
from collections import defaultdict
from inspect import Parameter, getdoc
from pathlib import Path
from typing import Any

from bss.base.cards import lower_keys
from bss.base.errors import InputError, suggestion
from bss.base.files import shipped
from bss.base.text import read_yaml
from bss.bench.workspace import Workspace
from bss.cli.details import print_details, print_facts
from bss.cli.terminal import print_table
from bss.methods.registry import Method
from bss.recording.problem import TRACKS
from bss.report.labels import with_options
from bss.report.tables.formats import Table

Entry = dict[str, Any]
Listing = dict[str, list[Entry]]

_HINTS = """Start with the method auto, and with `bss bench quick`. For more:
  bss list NAME             one method, dataset or experiment in full
  bss list methods          what each does; likewise datasets and experiments
  bss list --search music   those that mention a word; --track blind keeps one track"""


def run(arguments: Namespace) -> int:
    workspace = Workspace(Path())
    everything = _everything(workspace)
    listing = _chosen(workspace, everything, arguments.what)
    if arguments.track:
        on_track = [entry for entry in listing["methods"] if entry["track"] == arguments.track]
        listing = {"methods": on_track, "datasets": [], "experiments": []}
    for word in (arguments.search or "").lower().split():
        listing = {
            kind: [one for one in entries if word in _searched(workspace, one)] for kind, entries in listing.items()
        }
    if arguments.json:
        print(json.dumps(listing, default=str))
    elif not any(listing.values()):
        print("Nothing matches. `bss list` shows every name.")
    elif arguments.what and arguments.what not in everything:
        for kind, entries in listing.items():
            for entry in entries:
                print_details(workspace, kind, entry["name"])
    elif arguments.what or arguments.track or arguments.search:
        _print_tables(listing)
    else:
        _print_names(workspace)
    return 0


def _everything(workspace: Workspace) -> Listing:
    return {
        "methods": [_method_entry(method) for method in workspace.methods.values()],
        "datasets": [_card_entry(name, path, "description") for name, path in workspace.dataset_cards.items()],
        "experiments": [_card_entry(name, path, "title") for name, path in workspace.experiment_cards.items()],
    }


def _method_entry(method: Method) -> Entry:
    return {
        "name": method.name,
        "task": method.task,
        "track": method.track,
        "description": method.description,
        "options": {key: None if value is Parameter.empty else value for key, value in method.defaults.items()},
    }


def _card_entry(name: str, path: Path, key: str) -> Entry:
    return {"name": name, "description": str(lower_keys(read_yaml(path), path).get(key) or "")}


def _chosen(workspace: Workspace, everything: Listing, what: str | None) -> Listing:
    """`what` is a kind, or a name that several kinds may share."""
    if what is None:
        return everything
    if what in everything:
        return {kind: entries if kind == what else [] for kind, entries in everything.items()}
    names = {entry["name"] for entries in everything.values() for entry in entries}
    name = what if what in names else what.lower()
    if name not in names:
        _refuse_label(workspace, what)
        nearest = suggestion(what, [*names, *everything])
        hint = "" if nearest.startswith("Choose from") else f" {nearest}"  # All the names would fill the screen.
        raise InputError(f"no method, dataset or experiment is called {what!r}.{hint} To find a word, use --search.")
    return {kind: [one for one in entries if one["name"] == name] for kind, entries in everything.items()}


def _refuse_label(workspace: Workspace, what: str) -> None:
    """Tables show labels, so users look them up too."""
    for experiment in workspace.experiment_cards:
        try:
            entries = [entry for entry in workspace.experiment(experiment).methods if entry.label == what]
        except InputError:  # A broken card has nothing to do with this name.
            continue
        if entries:
            meanings = dict.fromkeys(with_options(entry.method, entry.options) for entry in entries)
            raise InputError(
                f"{what!r} is a label in the experiment {experiment}, for {' or '.join(meanings)}. "
                f"See `bss list {shlex.quote(entries[0].method)}`."
            )


def _searched(workspace: Workspace, entry: Entry) -> str:
    words = [entry["name"], entry["description"]]
    if "task" in entry:
        words += [entry["task"], getdoc(workspace.methods[entry["name"]].function) or ""]
    return " ".join(words).lower()


def _print_tables(listing: Listing) -> None:
    for kind, entries in listing.items():
        if entries:
            keys = ["name", "track", "description"] if kind == "methods" else ["name", "description"]
            rows = [[_shown(entry, key) for key in keys] for entry in entries]
            print_table(Table(kind.capitalize(), [key.capitalize() for key in keys], rows, []))
    print("`bss list NAME` shows one in full.")


def _shown(entry: Entry, key: str) -> str:
    locates = key == "track" and entry["task"] == "localization"
    return f"{entry[key]}{' localiser' * locates}"


def _print_names(workspace: Workspace) -> None:
    methods: dict[str, list[str]] = defaultdict(list)
    for name, method in workspace.methods.items():
        group = "localisers" if method.task == "localization" else method.track
        methods[group if method.built_in else "yours"].append(name)
    print("Methods")
    print_facts({group: methods[group] for group in ("yours", *TRACKS, "localisers")})
    for title, cards, home in (
        ("Datasets", workspace.dataset_cards, shipped("datasets")),
        ("Experiments", workspace.experiment_cards, shipped("eval")),
    ):
        yours = [name for name, path in cards.items() if not path.is_relative_to(home)]
        print(title)
        print_facts({"yours": yours, "built in": [name for name in cards if name not in yours]})
    print(_HINTS)
