"""Kernels work with a Numba that lacks the private parts that we use."""

import os
import subprocess
import sys
from types import SimpleNamespace

import numba
import pytest

from bss.numerics import jit
from bss.numerics.threads import thread_count
from tests.helpers import ROOT, write

WITHOUT_PRIVATE_PARTS = """
    import numba
    from numba.core import cpu

    # This Numba offers only the documented options, and keeps its cache to itself.
    PRIVATE = {"_nrt", "no_cpython_wrapper", "no_cfunc_wrapper", "forceinline"}
    njit = numba.njit

    def strict_njit(**options):
        assert not PRIVATE & set(options), options

        def decorate(function):
            compiled = njit(**options)(function)
            compiled._cache = Renamed()
            return compiled

        return decorate

    class Renamed:
        pass

    numba.njit, cpu.CPUTargetOptions = strict_njit, Renamed
    from bss.numerics.jit import formula
    from bss.numerics.jit import kernel
    from bss.numerics.jit import step

    @formula
    def square(x):
        return x * x

    @step
    def plus_square(x):
        return x + square(x)

    @kernel
    def answer(x):
        return plus_square(x)

    numba.njit = njit
    for one in (square, plus_square, answer):
        one.enable_caching()
    print(answer(6))
"""


def test_kernels_run_without_the_private_options_and_cache_methods(tmp_path):
    script = write(tmp_path / "kernels.py", WITHOUT_PRIVATE_PARTS)
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True)
    assert done.stdout == "42\n", done.stderr


@pytest.mark.parametrize("decorator", [jit.kernel, jit.step, jit.formula])
def test_neither_the_table_of_options_nor_the_cache_need_exist(monkeypatch, decorator):
    monkeypatch.setitem(sys.modules, "numba.core.cpu", None)
    monkeypatch.setattr(numba, "njit", lambda **options: lambda function: SimpleNamespace(options=options))
    assert set(decorator(lambda: None).options) == {"cache", "nogil", "error_model", "fastmath"}


def test_the_installed_numba_gets_the_options_that_make_steps_fast():
    assert jit.formula(lambda: None).targetoptions.items() >= {"_nrt": False, "forceinline": True}.items()


def test_threads_are_counted_without_numbas_default(monkeypatch):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    monkeypatch.delattr(numba.config, "NUMBA_DEFAULT_NUM_THREADS")
    assert thread_count() == os.cpu_count()


ANNOUNCED = """
    from bss.numerics.jit import kernel
    from bss.numerics.jit import on_first_compile

    @kernel
    def double(x):
        return 2 * x

    on_first_compile(lambda: print("compiling"))
    print(double(1), double(1.5))
"""


def test_a_compilation_is_announced_once_and_a_cached_kernel_never(tmp_path):
    script = write(tmp_path / "kernels.py", ANNOUNCED)
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    runs = [subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True) for _ in range(2)]
    assert [run.stdout for run in runs] == ["compiling\n2 3.0\n", "2 3.0\n"], runs[0].stderr
