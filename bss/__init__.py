"""Separation of reverberant multichannel audio with Gaussian models.

The names in `__all__` are the public interface. Everything in the subpackages may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bss.acoustics.geometry import Geometry
    from bss.api.fit import fit
    from bss.api.locate import locate
    from bss.api.model import Model
    from bss.api.objective import assert_never_worsens
    from bss.api.separate import separate
    from bss.base.errors import InputError, InputWarning, NotApplicable
    from bss.bench.loading import load_dataset
    from bss.bench.notebook import evaluate
    from bss.methods.library.parts import FreeVariances, FullRank, Nmf
    from bss.methods.library.protocols import Posterior, SpatialModel, SpectralModel, Start
    from bss.methods.registry import localizer, method
    from bss.metrics.scoring import Scores, score
    from bss.recording.problem import Problem

__version__ = "0.2.0"
__all__ = [
    "FreeVariances",
    "FullRank",
    "Geometry",
    "InputError",
    "InputWarning",
    "Model",
    "Nmf",
    "NotApplicable",
    "Posterior",
    "Problem",
    "Scores",
    "SpatialModel",
    "SpectralModel",
    "Start",
    "assert_never_worsens",
    "evaluate",
    "fit",
    "load_dataset",
    "localizer",
    "locate",
    "method",
    "score",
    "separate",
]

# Imported on first use, so that `bss --help` waits for neither NumPy nor Numba.
_HOMES = {
    "FreeVariances": "methods.library.parts",
    "FullRank": "methods.library.parts",
    "Geometry": "acoustics.geometry",
    "InputError": "base.errors",
    "InputWarning": "base.errors",
    "Model": "api.model",
    "Nmf": "methods.library.parts",
    "NotApplicable": "base.errors",
    "Posterior": "methods.library.protocols",
    "Problem": "recording.problem",
    "Scores": "metrics.scoring",
    "SpatialModel": "methods.library.protocols",
    "SpectralModel": "methods.library.protocols",
    "Start": "methods.library.protocols",
    "assert_never_worsens": "api.objective",
    "evaluate": "bench.notebook",
    "fit": "api.fit",
    "load_dataset": "bench.loading",
    "localizer": "methods.registry",
    "locate": "api.locate",
    "method": "methods.registry",
    "score": "metrics.scoring",
    "separate": "api.separate",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bss' has no attribute {name!r}")
    return getattr(import_module(f"bss.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
