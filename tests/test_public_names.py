import doctest
import inspect

import pytest

import bss


@pytest.mark.parametrize("name", bss.__all__)
def test_each_public_name_describes_its_parameters_and_its_example_runs(folder, name):
    public = getattr(bss, name)
    text = inspect.getdoc(public)
    if not (inspect.isclass(public) and issubclass(public, Exception)):
        described = [word.strip("* ") for line in text.splitlines() for word in line.partition(" : ")[0].split(",")]
        assert set(inspect.signature(public).parameters) <= set(described)
    assert "Examples\n--------" in text
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0))
    assert outcome.attempted and not outcome.failed
