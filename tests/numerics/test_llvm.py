"""Where kernels cannot be compiled, users get one clear error."""

import os
import runpy
import subprocess
import sys

import numba
import pytest
import soundfile
from numba.core import base, cgutils

import bss
from bss.numerics import llvm
from tests.helpers import ROOT

COMMAND = "import sys; from bss.cli.main import main; sys.exit(main())"


@pytest.mark.parametrize(("owner", "name"), [(cgutils, "for_range_slice"), (base.BaseContext, "make_array")])
def test_a_missing_private_part_of_numba_is_named(monkeypatch, owner, name):
    monkeypatch.delattr(owner, name)
    with pytest.raises(bss.InputError, match=rf"Numba {numba.__version__}, where numba\.core\..*{name} is missing"):
        runpy.run_path(llvm.__file__)


def test_separating_without_the_compiler_is_refused(monkeypatch, rng):
    separate = bss.separate  # Its kernels are decorated as usual.
    monkeypatch.setattr(llvm, "can_compile", lambda: False)
    with pytest.raises(bss.InputError, match="NUMBA_DISABLE_JIT"):
        separate(rng.standard_normal((8000, 2)), 8000, 2, "auxiva")


@pytest.mark.parametrize(
    ("before", "variables", "cause"),
    [
        ("", {"NUMBA_DISABLE_JIT": "1", "NUMBA_NUM_THREADS": "2"}, "NUMBA_DISABLE_JIT"),
        ("from numba.core import cgutils; del cgutils.unpack_tuple; ", {}, "cgutils.unpack_tuple is missing"),
    ],
    ids=["disabled", "missing"],
)
def test_the_command_gives_one_line_and_writes_nothing(tmp_path, rng, before, variables, cause):
    soundfile.write(tmp_path / "mix.wav", 0.1 * rng.standard_normal((16000, 2)) @ [[1, 0.5], [0.5, 1]], 8000)
    command = [sys.executable, "-c", before + COMMAND, "separate", "mix.wav", "-n", "2", "-o", "out"]
    environment = {**os.environ, "PYTHONPATH": str(ROOT), **variables}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 2 and "Traceback" not in done.stderr, done.stderr
    assert done.stderr.splitlines()[-1].startswith("error: ") and cause in done.stderr
    assert not list(tmp_path.glob("out/*"))
