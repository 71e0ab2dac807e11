"""The benchmarks are too slow to run here, but they must not fall behind the package."""

from importlib import import_module

import pytest

from benchmarks import checkouts
from bss import InputError
from tests.helpers import ROOT, write


@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "benchmarks").glob("[a-z]*.py")))
def test_it_imports(name):
    assert import_module(f"benchmarks.{name}").__doc__


def test_a_command_runs_the_code_of_the_checkout_that_is_given(tmp_path):
    write(tmp_path / "bss/__init__.py", "")
    write(tmp_path / "bss/__main__.py", "import sys; print('theirs', *sys.argv[1:]); sys.exit(0)")
    assert checkouts.command_in(checkouts.release(str(tmp_path)), "list").output == "theirs list\n"


def test_an_unknown_release_is_refused():
    with pytest.raises(InputError, match="cannot find the commit 'no-such-commit'"):
        checkouts.release("no-such-commit")
