"""The default method and its trained twin. Their stages are in `methods/auto`."""

from bss.gaussian.neural.weights import load_network
from bss.methods.auto.settings import Settings, Stage
from bss.methods.auto.stages import separate_blindly
from bss.methods.options import Iterations
from bss.methods.recipe import recipe
from bss.recording.problem import Problem, Result


@recipe("auto", mends_mishaps=True)
def auto(
    problem: Problem,
    *,
    iterations: Iterations = Settings.iterations,
    without: Stage = "nothing",
    background: bool = False,
) -> Result:
    """The default, and the best without training: clusters by direction and activity, then refines by EM."""
    return separate_blindly(problem, Settings(iterations, background).without(without))


@recipe("learned", mends_mishaps=True)
def learned(
    problem: Problem,
    *,
    iterations: Iterations = Settings.iterations,
    background: bool = False,
    weights: str = "shipped",
) -> Result:
    """The best method for speech: `auto`'s start, then EM in which a small trained network sets the variances."""
    return separate_blindly(problem, Settings(iterations, background), load_network(weights))
