"""Sampling from the models, and the plain NumPy statements of their equations."""

import inspect
import itertools
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np

import bss
from bss import assert_never_worsens as assert_never_worsens
from bss.gaussian.spectral.free import FreeVariances
from bss.numerics.hermitian import adjoint, outer, pack, unpack

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared" / "data"


class Known(FreeVariances):
    """Variances that stay as given."""

    def updated(self, posterior):
        return self


def complex_normal(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def random_covariances(rng, sources, bins, channels, spread=0.1):
    return outer(complex_normal(rng, sources, bins, channels)) + spread * np.eye(channels)


def sample_images(rng, variances, covariances):
    """(J, F, I, N) coefficients of the local Gaussian model."""
    white = complex_normal(rng, *covariances.shape[:3], variances.shape[-1])
    return np.linalg.cholesky(covariances) @ white * np.sqrt(variances)[:, :, None]


def packed_covariances_of(coefficients):
    return np.ascontiguousarray(pack(outer(coefficients.swapaxes(1, 2))).swapaxes(1, 2))


def matrices_of(packed_covariances):
    """(F, N, I, I)."""
    return unpack(packed_covariances.swapaxes(1, 2))


def sampled_problem(rng, sources=3, channels=2, bins=5, frames=40):
    """Observed planes, coefficients, and the variances and covariances that produced them."""
    variances = rng.gamma(1.0, 1.0, (sources, bins, frames)) + 0.05
    covariances = random_covariances(rng, sources, bins, channels)
    coefficients = sample_images(rng, variances, covariances).sum(0)
    return packed_covariances_of(coefficients), coefficients, variances, covariances


def plain_e_step(packed_covariances, variances, covariances):
    """Thesis (5.18) to (5.20): Wiener filters, posterior second moments, and the log-likelihood."""
    observed = matrices_of(packed_covariances)
    priors = variances[..., None, None] * covariances[:, :, None]
    precision = np.linalg.inv(priors.sum(0))
    filters = priors @ precision
    moments = filters @ observed @ adjoint(filters) + (np.eye(observed.shape[-1]) - filters) @ priors
    likelihood = np.sum(np.linalg.slogdet(precision / np.pi)[1] - np.einsum("fnab,fnba->fn", precision, observed).real)
    return filters, moments, likelihood


def mean_sdr(references, estimates):
    """Image SDR by its definition, for the best order."""
    errors = np.array([[np.sum((true - one) ** 2) for one in estimates] for true in references])
    ratios = 10 * np.log10(np.sum(np.square(references), axis=(1, 2))[:, None] / errors)
    return max(ratios[range(len(ratios)), order].mean() for order in itertools.permutations(range(len(ratios))))


# Users receive or imitate these, and never call them.
NEVER_CALLED = ("Model", "Posterior", "SpatialModel", "SpectralModel")


def public_members(name):
    """What the manual must describe of a public name: its parameters, or else its attributes and methods."""
    public = getattr(bss, name)
    if name not in NEVER_CALLED:
        return set(inspect.signature(public).parameters)
    return {key for key in (*dir(public), *inspect.get_annotations(public)) if not key.startswith("_")}


def write(path, text):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text), encoding="utf-8")
    return path


BSS = [sys.executable, "-P", "-m", "bss"]


def run_bss(folder, *words, status=0, **options):
    done = subprocess.run([*BSS, *map(str, words)], cwd=folder, capture_output=True, text=True, **options)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback (most" not in done.stderr
    return done


TINY_ROOMS = """
    kind: rooms
    duration: 1
    room: [4, 3, 2.5]
    t60: [0.05, 0.1]
    array: {centre: [2, 1, 1.2], spacing: 0.05}
    azimuths: [-40, 30]
    distance: 1
"""
