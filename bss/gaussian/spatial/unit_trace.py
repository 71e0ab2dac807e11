"""The M-step of a 2 x 2 spatial covariance whose trace is held at 1."""

from math import sqrt

from bss.numerics.jit import formula
from bss.numerics.two_by_two import Block, hermitian, inverted, plus, scaled, trace

_TOLERANCE = 1e-6  # Of the trace before its last scaling. What that costs is of the second order.
_MOST_STEPS = 60


@formula
def unit_trace_step(a: Block, b: float, c: Block, old: Block) -> Block:
    """An R of trace 1 at which tr(A R) + b log det R + tr(C R^-1) is no higher than at `old`.

    The logarithm is bounded by its tangent at `old`, in R or in R^-1 as its sign demands. That leaves a convex problem.
    """
    if b > 0:
        return _least_of_unit_trace(plus(a, scaled(inverted(old)[0], b)), c)
    return _least_of_unit_trace(a, plus(c, scaled(old, -b)))


@formula
def _least_of_unit_trace(a: Block, c: Block) -> Block:
    """The R of trace 1 with the least tr(A R) + tr(C R^-1). It solves R B R = C, where B = A + multiplier I.

    R = (adj(B) d / s + C) / sqrt(tr(B C) + 2 s d), with s^2 = det B and d^2 = det C. Its trace falls as s rises, and
    Newton's method finds s, within the bounds that earlier steps have shown.
    """
    lean, between = (a[0].real - a[3].real) / 2, a[1]
    spread = lean * lean + between.real * between.real + between.imag * between.imag
    along = lean * (c[0].real - c[3].real) + 2 * (between.real * c[1].real + between.imag * c[1].imag)
    total, d = trace(c), sqrt(inverted(c)[1])
    s, low, high = sqrt(inverted(a)[1]), 0.0, 1e300
    for _ in range(_MOST_STEPS):
        mean = sqrt(s * s + spread)
        top, bottom = 2 * mean * d / s + total, mean * total + along + 2 * s * d
        excess = bottom - top * top
        if abs(excess) < _TOLERANCE * bottom:
            break
        low, high = (low, s) if excess > 0 else (s, high)
        s -= excess / (s * total / mean + 2 * d + 4 * d * spread * bottom / (mean * s * s * top))
        if not low < s < high:
            s = sqrt(low * high) if low > 0 else high / 16
    mean = sqrt(s * s + spread)
    root = plus(scaled(hermitian(mean - lean, mean + lean, -between.real, -between.imag), d / s), c)
    return scaled(root, 1 / trace(root))
