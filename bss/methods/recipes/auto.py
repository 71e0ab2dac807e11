"""`auto`: the best blind method."""

from bss.base.arrays import Array
from bss.methods.conditioning import recipe
from bss.methods.problem import Problem
from bss.methods.recipes.thesis import fullrank


@recipe("auto")
def auto(problem: Problem) -> Array:
    """The best blind method of this release."""
    return fullrank(problem)
