"""`bss listen`."""

from argparse import Namespace
from pathlib import Path
from urllib.parse import urlencode

from bss.base.files import slug
from bss.bench.listening import make_audio
from bss.bench.workflow.plan import Plan
from bss.bench.workspace import Workspace
from bss.cli.terminal import pairs, progress_bar
from bss.report.site import PAGES


def run(arguments: Namespace) -> int:
    workspace = Workspace(Path(), pairs(arguments.set))
    (experiment,) = Plan(workspace, [arguments.experiment]).experiments.values()
    dataset, method = arguments.dataset, arguments.method
    with progress_bar("Methods") as progress:
        scene = make_audio(workspace, experiment, dataset, method, arguments.against, arguments.scene, progress)
    state = {"data": f"{experiment.folder}/{slug(dataset)}", "method": slug(method), "scene": slug(scene)}
    print(f"Open {(workspace.folder / 'results' / PAGES / 'listen.html').as_uri()}#{urlencode(state, safe='/')}")
    return 0
