"""The passes over the data behind the E-step and the Wiener filter. `inversion` explains the symbols."""

# Each lambda is called in the turn of the loop that makes it.
# ruff: noqa: B023

from bss.gaussian.kernels.inversion import Frequency, Sources
from bss.numerics.lanes.compiling import kernel_in_lanes
from bss.numerics.lanes.loops import Window, span, windows
from bss.numerics.lanes.matrices import Packed, inner, row_times, unpacked, vector
from bss.numerics.lanes.memory import Cells, ComplexRows, Rows, Table
from bss.numerics.lanes.values import Index, Lanes, Size

LEAST_VARIANCE = 1e-40  # A multiplicative update could never raise a zero again.
LEAST_GROWTH = 1e-9  # Of a variance or a factor in one update, which rounding could otherwise make negative.


class FreeUpdate:
    """The EM update of free variances at one frequency, and the sums over frames that the spatial update needs.

    With G = S^-1 C S^-1 - S^-1: free = v + v^2 tr(R G) / rank, ratios = sum v / free, sums = sum G v^2 / free.
    """

    def __init__(self, sources: Sources, per_rank: Lanes, least_growth: float) -> None:
        self._sources, self._per_rank, self._least_growth = sources, per_rank, least_growth
        self.ratios, self.sums = Cells(sources.count), Cells(sources.count, sources.size * sources.size)
        self.ratios.clear()
        self.sums.clear()

    def free(self, j: Size, variance: Lanes, g: Packed, n: Window) -> Lanes:
        size = self._sources.size
        growth = (1 + variance * self._per_rank * inner(size, self._sources[j], g)).at_least(self._least_growth)
        ratio = n.fresh / growth
        self.ratios[j] += ratio
        weight = variance * ratio
        for p in span(size * size):
            self.sums[j, p] += weight * g(p)
        return variance * growth


@kernel_in_lanes
def free_pass(
    f: Index,
    c: Rows,
    v: Rows,
    r: Table,
    b: Table,
    size: Size,
    likelihood: Table,
    per_rank: Lanes,
    free: Rows,
    ratios: Table,
    sums: Table,
) -> None:
    model = Frequency(f, c, v, r, b, size)
    update = FreeUpdate(model.sources, per_rank, LEAST_GROWTH)
    for n in windows():
        _, g = model.inverted(n, 1)
        for j in span(v.shape[0]):
            free[j, f, n] = update.free(j, v[j, f, n].at_least(LEAST_VARIANCE), g, n)
    likelihood[f] = model.log_likelihood()
    for j in span(v.shape[0]):
        ratios[j, f] = update.ratios[j].total()
        for p in span(c.shape[1]):
            sums[j, f, p] = update.sums[j, p].total()


@kernel_in_lanes
def trace_pass(
    f: Index, c: Rows, v: Rows, r: Table, b: Table, size: Size, likelihood: Table, numerator: Rows, denominator: Rows
) -> None:
    """numerator = tr(R S^-1 C S^-1) and denominator = tr(R S^-1). Their difference is the gradient in v."""
    model = Frequency(f, c, v, r, b, size)
    for n in windows():
        inverse, sandwich = model.inverted(n)
        for j in span(v.shape[0]):
            numerator[j, f, n] = inner(size, model.sources[j], sandwich)
            denominator[j, f, n] = inner(size, model.sources[j], inverse)
    likelihood[f] = model.log_likelihood()


@kernel_in_lanes
def sum_pass(
    f: Index,
    c: Rows,
    v: Rows,
    r: Table,
    b: Table,
    size: Size,
    likelihood: Table,
    weights: Rows,
    sandwiches: Table,
    inverses: Table,
) -> None:
    """Sums S^-1 C S^-1 and S^-1 over frames, once for each of the (K, F, N) `weights`."""
    model, sums = Frequency(f, c, v, r, b, size), Cells(weights.shape[0], size * size, 2)
    sums.clear()
    for n in windows():
        inverse, sandwich = model.inverted(n)
        for k in span(weights.shape[0]):
            weight = n.fresh * weights[k, f, n]
            for p in span(size * size):
                sums[k, p, 0] += weight * sandwich(p)
                sums[k, p, 1] += weight * inverse(p)
    likelihood[f] = model.log_likelihood()
    for k in span(weights.shape[0]):
        for p in span(c.shape[1]):
            sandwiches[k, f, p], inverses[k, f, p] = sums[k, p, 0].total(), sums[k, p, 1].total()


@kernel_in_lanes
def wiener_pass(
    f: Index, c: Rows, v: Rows, r: Table, b: Table, size: Size, rows: Table, x: ComplexRows, out: ComplexRows
) -> None:
    """out_j = (v_j R_j + floor / J) S^-1 x, for the rows rows[f] to rows[f + 1] of each band f."""
    model = Frequency(f, c, v, r, b, size)
    for n in windows():
        factors, share = model.factors(n), model.floor(n) / Lanes.of(v.shape[0])
        for row in span(rows.whole_number(f), rows.whole_number(f + 1)):
            solved = factors.solved(vector(size, lambda a: x[row, a, n]))
            for j in span(v.shape[0]):
                covariance = unpacked(size, model.sources[j])
                for a in span(size):
                    out[j, row, a, n] = row_times(covariance, a, solved.__getitem__) * v[j, f, n] + solved[a] * share
