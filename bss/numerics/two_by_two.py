"""2 x 2 complex matrices as tuples, which kernels keep in registers."""

from math import sqrt

from bss.numerics.jit import formula

# A 2 x 2 complex matrix, row by row.
Block = tuple[complex, complex, complex, complex]


@formula
def times(x: Block, y: Block) -> Block:
    return x[0] * y[0] + x[1] * y[2], x[0] * y[1] + x[1] * y[3], x[2] * y[0] + x[3] * y[2], x[2] * y[1] + x[3] * y[3]


@formula
def plus(x: Block, y: Block) -> Block:
    return x[0] + y[0], x[1] + y[1], x[2] + y[2], x[3] + y[3]


@formula
def adjoint(x: Block) -> Block:
    return x[0].conjugate(), x[2].conjugate(), x[1].conjugate(), x[3].conjugate()


@formula
def hermitian(first: float, second: float, real: float, imaginary: float) -> Block:
    return complex(first), complex(real, imaginary), complex(real, -imaginary), complex(second)


@formula
def inverted(x: Block) -> tuple[Block, float]:
    """Of a positive definite matrix, with its determinant."""
    first, second = max(x[0].real, 1e-100), max(x[3].real, 1e-100)
    determinant = max(first * second - x[1].real * x[1].real - x[1].imag * x[1].imag, 1e-15 * first * second)
    scale = 1 / determinant
    return hermitian(second * scale, first * scale, -x[1].real * scale, -x[1].imag * scale), determinant


@formula
def scaled(x: Block, factor: float) -> Block:
    return x[0] * factor, x[1] * factor, x[2] * factor, x[3] * factor


@formula
def trace(x: Block) -> float:
    return x[0].real + x[3].real


@formula
def quadratic_root(a: Block, b: float, c: Block) -> Block:
    """The positive definite R with R A R + b R = C.

    A R is a function of A C, and any function of a 2 x 2 matrix is a combination of it and the identity.
    """
    inverse, determinant = inverted(a)
    half, product = trace(times(a, c)) / 2, determinant * inverted(c)[1]
    larger = max(half + sqrt(max(half * half - product, 0.0)), 1e-300)
    smaller = product / larger
    first, second = sqrt(b * b + 4 * larger) + abs(b), sqrt(b * b + 4 * smaller) + abs(b)
    first, second = (2 * larger / first, 2 * smaller / second) if b > 0 else (first / 2, second / 2)
    return scaled(plus(scaled(inverse, first * second), c), 1 / (first + second + b))
