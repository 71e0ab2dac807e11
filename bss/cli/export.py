"""`bss export`."""

from argparse import Namespace
from pathlib import Path

import yaml

from bss.acoustics.geometry_file import geometry_content
from bss.audio.files import write_audio
from bss.base.errors import InputError
from bss.base.files import write_json, write_text
from bss.bench.evaluation import scene_folder
from bss.bench.workspace import Workspace
from bss.cli.terminal import pairs, progress_bar
from bss.recording.problem import visible_geometry


def run(arguments: Namespace) -> int:
    dataset = Workspace(Path(), pairs(arguments.set)).dataset(arguments.dataset)
    target: Path = arguments.folder / dataset.name
    if target.exists():
        raise InputError(f"{target} already exists. Remove it, or choose another folder.")
    with progress_bar("Scenes") as progress:
        for done, spec in enumerate(dataset.scenes, 1):
            scene, folder = spec.build(), target / scene_folder(spec.name)
            images = scene.images if arguments.with_truth else scene.images[:0]
            audio = {folder / f"source_{number}.wav": image for number, image in enumerate(images, 1)}
            write_audio({folder / "mixture.wav": scene.mixture, **audio}, scene.fs)
            facts = {"fs": scene.fs, "n_sources": len(scene.images), "mic_spacing": scene.mic_spacing}
            write_json(folder / "problem.json", facts)
            if geometry := visible_geometry(scene.geometry, "oracle" if arguments.with_truth else "blind"):
                write_text(
                    folder / "geometry.yaml", yaml.safe_dump(geometry_content(geometry), default_flow_style=None)
                )
            progress(done, len(dataset.scenes))
    print(target)
    return 0
