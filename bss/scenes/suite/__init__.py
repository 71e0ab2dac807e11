"""The standard suite: frozen test and validation scenes, and an endless training split. See docs/standard.md."""

from bss.scenes.suite.conditions import CONDITIONS
from bss.scenes.suite.frozen import VERSION
from bss.scenes.suite.training import training_scenes

__all__ = ["CONDITIONS", "VERSION", "training_scenes"]
