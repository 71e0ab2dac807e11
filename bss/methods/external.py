"""Methods that are not Python: a command to run, or a folder of estimates computed elsewhere."""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from dataclasses import replace
from inspect import Parameter, Signature
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from bss.acoustics.geometry_file import geometry_content
from bss.audio.files import numbered_files, read_alike, stack_equal, write_audio
from bss.base.arrays import Array
from bss.base.cards import FORMAT_VERSION, Card, LocalPath, Name, OneOrMore, Positive, Version, validate
from bss.base.errors import InputError, MethodFailure, suggestion
from bss.base.process import kill_with_children
from bss.base.text import read_yaml
from bss.methods.registry import Method, existing_paths, register
from bss.recording.problem import Problem, Track

NO_FILES = "left no source_1.wav, source_2.wav ..."

_PLACEHOLDER = re.compile(r"\{([a-z_][a-z0-9_]*)\}")
_PROVIDED = ("mixture", "output", "inputs", "n_sources", "fs", "seed", "here", "python")


class MethodCard(Card):
    """A method given as a command, or as stored estimates."""

    version: Version = FORMAT_VERSION
    name: Name | None = Field(None, description="By default, the file's name.")
    description: str = ""
    """What the method does and when to use it, for `bss list` and the report."""
    track: Track = "blind"
    """What the method is told besides the mixture. It is ranked only within its track."""
    command: list[str] | None = Field(None, min_length=1, description="Program and arguments. No shell reads them.")
    options: dict[str, str] = Field({}, description="Further placeholders for the command, with their defaults.")
    time_limit: Positive = Field(600, description="Seconds for one mixture.")
    estimates: LocalPath | None = Field(None, description="A folder that holds DATASET/SCENE/source_N.wav.")
    depends: OneOrMore[str] | None = Field(None, description="Further files or folders whose change reruns it.")
    mono: bool = Field(False, description="Its files hold one channel at any gain, even where the mixture is mono.")
    trained_on: str = Field("", description="For a trained method, its training data in a few words.")

    @field_validator("command", mode="before")
    @classmethod
    def _split(cls, command: Any) -> Any:
        return shlex.split(command) if isinstance(command, str) else command

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.command is None) == (self.estimates is None):
            raise ValueError("give either command or estimates")
        known = [*_PROVIDED, *self.options]
        for name in _PLACEHOLDER.findall(" ".join(self.command or [])):
            if name not in known:
                raise ValueError(f"command: unknown placeholder {{{name}}}. {suggestion(name, known)}")
        if self.estimates and not self.estimates.is_dir():
            raise ValueError(f"estimates: {self.estimates} is not a folder")
        return self


def read_card(path: Path) -> MethodCard:
    return validate(MethodCard, read_yaml(path), path, path.parent)


def register_card(path: Path) -> None:
    card = read_card(path)
    name = card.name or path.stem

    def run(problem: Problem, **options: str) -> Array:
        estimates = _run_command(card, path.parent, problem, {**card.options, **options})
        return estimates[..., 0] if card.mono else estimates

    _declare_options(run, card.options)
    run.__qualname__ = str(path)
    method = Method(name, card.track, run, card.description, path, (), card.time_limit, card.estimates, home=path)
    depends = existing_paths(card.depends or [], path)
    method = replace(method, trained_on=" ".join(card.trained_on.split()))
    register(replace(method, depends=depends, is_command=card.command is not None, mono=card.mono))


def _declare_options(function: Any, defaults: dict[str, str]) -> None:
    options = [Parameter(key, Parameter.KEYWORD_ONLY, default=value) for key, value in defaults.items()]
    function.__signature__ = Signature([Parameter("problem", Parameter.POSITIONAL_ONLY), *options])


def read_estimates(folder: Path, fs: int) -> Array:
    """source_1, source_2 and so on, as (sources, samples, channels)."""
    try:
        paths = numbered_files(folder, "source")
        if not paths:
            raise MethodFailure(NO_FILES)
        signals, rate = read_alike(paths)
        images = stack_equal(signals, paths)
    except InputError as error:
        raise MethodFailure(str(error).replace(f"{folder}{os.sep}", "")) from None
    if rate != fs:
        raise MethodFailure(f"wrote its estimates at {rate} Hz, not {fs} Hz")
    return images


def _write_inputs(folder: Path, problem: Problem) -> None:
    audio = {folder / "mixture.wav": problem.mixture}
    for stem, signals in (("response", problem.responses), ("image", problem.images)):
        if signals is not None:
            audio |= {folder / f"{stem}_{number}.wav": signal for number, signal in enumerate(signals, 1)}
    write_audio(audio, problem.fs)
    if problem.spatial_covariances is not None:
        np.save(folder / "spatial_covariances.npy", problem.spatial_covariances)
    facts = {"fs": problem.fs, "n_sources": problem.n_sources, "mic_spacing": problem.mic_spacing}
    geometry = problem.geometry and geometry_content(problem.geometry)
    (folder / "problem.json").write_text(json.dumps({**facts, "geometry": geometry}))


def _run_command(card: MethodCard, here: Path, problem: Problem, options: dict[str, str]) -> Array:
    with tempfile.TemporaryDirectory() as temporary:
        inputs, output, log = Path(temporary, "inputs"), Path(temporary, "output"), Path(temporary, "log")
        _write_inputs(inputs, problem)
        output.mkdir()
        seed = problem.rng.integers(2**31)
        provided = (inputs / "mixture.wav", output, inputs, problem.n_sources, problem.fs, seed, here, sys.executable)
        values = {**dict(zip(_PROVIDED, provided, strict=True)), **options}
        arguments = [_PLACEHOLDER.sub(lambda match: str(values[match[1]]), word) for word in card.command or []]
        status = _wait_for(arguments, here, log, card.time_limit)
        if status != 0:
            last_words = log.read_text(errors="replace").strip().rpartition("\n")[2][-200:]
            raise MethodFailure(f"the command exited with status {status}: {last_words}")
        return read_estimates(output, problem.fs)


def _wait_for(arguments: list[str], folder: Path, log: Path, time_limit: float) -> int:
    with log.open("wb") as sink:
        try:
            process = subprocess.Popen(
                arguments, cwd=folder, stdin=subprocess.DEVNULL, stdout=sink, stderr=sink, start_new_session=True
            )
        except OSError as error:
            raise MethodFailure(f"cannot run {arguments[0]}: {error.strerror}") from None
    try:
        return process.wait(time_limit)
    except subprocess.TimeoutExpired:
        raise MethodFailure(f"exceeded the time limit of {time_limit:g} s") from None
    finally:
        kill_with_children(process)
        process.wait()
