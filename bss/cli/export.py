"""`bss export`."""

import json
from argparse import Namespace
from pathlib import Path

import yaml

from bss.acoustics.geometry_file import geometry_content
from bss.audio import wav
from bss.audio.files import write_audio
from bss.base.errors import InputError
from bss.base.files import digest, visible, write_text
from bss.bench.evaluation import scene_folder
from bss.bench.workflow.versions import software_hash
from bss.bench.workspace import Workspace
from bss.cli.terminal import pairs, progress_bar
from bss.recording.problem import visible_geometry
from bss.scenes.scene import Scene

_MIXTURE = "mixture.wav"
_TEXTS = ("problem.json", "geometry.yaml")


def run(arguments: Namespace) -> int:
    dataset = Workspace(Path(), pairs(arguments.set)).dataset(arguments.dataset)
    target: Path = arguments.folder / dataset.name
    specs = {target / scene_folder(spec.name): spec for spec in dataset.scenes}
    for entry in visible(target):
        if entry not in specs:
            raise _in_the_way(entry)
    software = software_hash("scenes")
    keys = {folder: digest([spec.key(), arguments.with_truth, software]) for folder, spec in specs.items()}
    unfinished = [folder for folder, key in keys.items() if not _is_finished(folder, key)]
    with progress_bar("Scenes") as progress:
        for done, folder in enumerate(unfinished, len(specs) - len(unfinished) + 1):
            _write(specs[folder].build(), folder, keys[folder], arguments.with_truth)
            progress(done, len(specs))
    print(target)
    return 0


def _in_the_way(path: Path) -> InputError:
    return InputError(
        f"{path} already exists, and is not from an export of the same scenes with the same settings and software. "
        "Remove the earlier export, or choose another folder."
    )


def _is_finished(folder: Path, key: str) -> bool:
    """Refuses a folder with anything but what this very export writes."""
    names, wanted = {path.name for path in visible(folder)}, {_MIXTURE}
    for name in sorted(names.difference(_TEXTS)):
        mark = wav.mark_of(folder / name)
        if not (mark and mark.key == key):
            raise _in_the_way(folder / name)
        wanted.update(mark.files)
    return wanted <= names


def _write(scene: Scene, folder: Path, key: str, with_truth: bool) -> None:
    facts = {"fs": scene.fs, "n_sources": len(scene.images), "mic_spacing": scene.mic_spacing}
    texts = {"problem.json": json.dumps(facts, indent=1) + "\n"}
    if geometry := visible_geometry(scene.geometry, "oracle" if with_truth else "blind"):
        texts["geometry.yaml"] = yaml.safe_dump(geometry_content(geometry), default_flow_style=None)
    for name in _TEXTS:  # They carry no mark, but an interrupted run wrote the same text.
        if (path := folder / name).exists() and path.read_bytes() != texts.get(name, "").encode():
            raise _in_the_way(path)
    for name, text in texts.items():
        if not (folder / name).exists():
            write_text(folder / name, text)
    images = scene.images if with_truth else scene.images[:0]
    audio = {_MIXTURE: scene.mixture} | {f"source_{number}.wav": image for number, image in enumerate(images, 1)}
    mark = wav.Mark("export", key, (*audio, *texts))
    write_audio({folder / name: signal for name, signal in audio.items()}, scene.fs, mark=mark)
