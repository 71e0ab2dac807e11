"""Kernels that are written once, for any precision and number of channels, and work on many frames at a time.

Such a kernel is a plain Python function, which runs once, when it is compiled. Its values are symbols, and each
operation on them appends a vector instruction to LLVM's input. So it is sure to be vectorised, and compiles many times
faster than the same loops would through Numba's front end. Numba still dispatches, optimises and caches it.

    @kernel_in_lanes
    def row_energies(f: Index, x: Rows, energies: Table) -> None:
        total = Cells()
        total.clear()
        for n in windows():
            total[()] += n.fresh * x[f, n] * x[f, n]
        energies[f] = total[()].total()

    row_energies(len(x), x, energies)

The body of a `for` over `windows()`, or over a `span` that is not unrolled, also runs only once. So whatever changes
from one turn to the next must be kept in `Cells`, and not in a Python variable.
"""
