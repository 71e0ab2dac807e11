"""The two main kernels against this machine's limits

Two trivial kernels measure the limits. Everything is in single precision, on all threads. Operations are counted from
the equations, with a division or a root as one.
Bytes are those of the arrays that a call reads and writes, whether or not a cache holds them.
"""

from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.measuring import Row, talkers, timed
from bss.base.arrays import Array
from bss.clustering.cacgmm import cluster, shape_matrices_from, whitened_covariances
from bss.gaussian.kernels.whitened import expectation_pass
from bss.gaussian.whitened import WhitenedModel
from bss.methods.spectrogram import Spectrogram
from bss.numerics.lanes.compiling import kernel_in_lanes
from bss.numerics.lanes.loops import span, windows
from bss.numerics.lanes.memory import Cells, Rows
from bss.numerics.lanes.values import Index

_CHAINS = 12  # Enough independent operations to hide their latency.
_SOURCES = 3
_ITERATIONS = 6

# For each bin: the floor, Cholesky's factor, its inverse, S^-1, S^-1 z and G; then for each source S and the update.
_E_STEP_OPERATIONS = 21 + 72 + 32 + 80 + 104 + 64 + _SOURCES * (32 + 73)
# For each bin and iteration: the normalisation; then for each source the form, the posterior and the sums.
_CLUSTERING_OPERATIONS = 2 + _SOURCES * (9 + 9 + 8)


@kernel_in_lanes
def _multiply_and_add(f: Index, x: Rows, turns: Index, out: Rows) -> None:
    for n in windows():
        chains, factor = Cells(_CHAINS), x[f, 0, n]
        for k in range(_CHAINS):
            chains[k] = x[f, k, n]
        for _ in span(turns):
            for k in range(_CHAINS):
                chains[k] = chains[k] * factor + factor
        for k in range(_CHAINS):
            out[f, k, n] = chains[k]


@kernel_in_lanes
def _double(f: Index, x: Rows, out: Rows) -> None:
    for n in windows():
        out[f, n] = 2 * x[f, n]


def limits() -> tuple[float, float]:
    """Operations and bytes a second."""
    small, turns = np.full((64, _CHAINS, 16), 0.5, np.float32), 50_000
    arithmetic = timed(lambda: _multiply_and_add(len(small), small, turns, np.empty_like(small)), 5)[0]
    large, out = np.ones((2, 64, 2**20), np.float32)
    memory = timed(lambda: _double(len(large), large, out), 4)[0]
    return 2 * small.size * turns / arithmetic, 2 * large.nbytes / memory


def _kernels(mixture: Array, fs: int) -> Iterator[tuple[str, Callable[[], object], int, int]]:
    """Each one's name, a call, and the operations and bytes of that call."""
    x = Spectrogram.overlapping(mixture, fs, 0.16, single=True).coefficients
    masks = np.random.default_rng(0).dirichlet(np.ones(_SOURCES), x.shape[::2]).transpose(2, 0, 1).astype(np.float32)
    bins = masks[0].size

    model = WhitenedModel.from_masks(np.concatenate([x, np.roll(x, 1, axis=2)], axis=1), masks).iterated(2)
    inputs = model.whitened, 4, model.variances, model.covariances, 2
    outputs = np.empty_like(model.variances), np.empty(masks.shape[:2], np.float32), np.empty_like(model.covariances)
    moved = sum(one.nbytes for one in (model.whitened, model.variances, model.covariances, *outputs))
    yield "E-step, 4 channels", lambda: expectation_pass(len(x), *inputs, *outputs), bins * _E_STEP_OPERATIONS, moved

    packed_covariances = whitened_covariances(x)
    shapes, operations = shape_matrices_from(packed_covariances, masks), bins * _ITERATIONS * _CLUSTERING_OPERATIONS
    yield (
        "cACGMM, stereo",
        lambda: cluster(packed_covariances, shapes, _ITERATIONS),
        operations,
        packed_covariances.nbytes + masks.nbytes,
    )


def run() -> Iterator[list[Row]]:
    scene = talkers()
    yield list(_rows(scene.mixture, scene.fs))


def _rows(mixture: Array, fs: int) -> Iterator[Row]:
    most_operations, most_bytes = limits()
    for name, call, operations, moved in _kernels(mixture, fs):
        seconds = timed(call, 20)[0]
        yield {
            f"Kernel, with {_SOURCES} sources": name,
            "GFLOP/s": f"{operations / seconds / 1e9:.1f} of {most_operations / 1e9:.1f}",
            "Share of the arithmetic limit": f"{operations / seconds / most_operations:.0%}",
            "GB/s": f"{moved / seconds / 1e9:.1f} of {most_bytes / 1e9:.1f}",
            "Share of the memory limit": f"{moved / seconds / most_bytes:.0%}",
        }
