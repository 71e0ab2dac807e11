"""The one door to the parts of Numba and llvmlite that write LLVM. Numba does not promise them, so they are checked."""

from pkgutil import resolve_name
from typing import Any

import numba

from bss.base.errors import InputError


def _required(name: str) -> Any:
    """What "module:attribute" names."""
    try:
        return resolve_name(name)
    except (ImportError, AttributeError):
        raise InputError(
            f"bss-bench cannot compile its kernels with Numba {numba.__version__}, where {name.replace(':', '.')} is "
            "missing. Install bss-bench again with pip, which picks versions of Numba and llvmlite that it supports."
        ) from None


ir = _required("llvmlite.ir")
intrinsic = _required("numba.extending:intrinsic")
for_range_slice = _required("numba.core.cgutils:for_range_slice")
get_or_insert_function = _required("numba.core.cgutils:get_or_insert_function")
unpack_tuple = _required("numba.core.cgutils:unpack_tuple")
# Kernels call these two on the context that Numba hands them.
_required("numba.core.base:BaseContext.make_array")
_required("numba.core.base:BaseContext.get_dummy_value")


def can_compile() -> bool:
    """Without its compiler, Numba runs kernels as Python. One that writes LLVM has no such form."""
    return not numba.config.DISABLE_JIT


def require_compiler() -> None:
    if not can_compile():
        raise InputError("bss-bench needs Numba's compiler, which NUMBA_DISABLE_JIT turns off. Unset that variable.")
