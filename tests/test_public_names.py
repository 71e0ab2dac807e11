import doctest
import inspect
import re

import pytest

import bss
from tests.helpers import public_members


@pytest.mark.parametrize("name", bss.__all__)
def test_each_public_name_describes_its_parameters_and_its_example_runs(folder, name):
    public = getattr(bss, name)
    text = inspect.getdoc(public)
    if not (inspect.isclass(public) and issubclass(public, Exception)):
        heads = [re.split(r" : |\(", line)[0] for line in text.splitlines()]
        described = {word.strip("* ") for head in heads for word in head.split(",")}
        described |= {key for key, method in inspect.getmembers(public, inspect.isfunction) if method.__doc__}
        assert public_members(name) <= described
    assert "Examples\n--------" in text
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0))
    assert outcome.attempted and not outcome.failed
