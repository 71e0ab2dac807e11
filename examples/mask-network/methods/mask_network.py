from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import bss

if TYPE_CHECKING:
    import torch

WEIGHTS = Path(__file__).with_name("mask-network.pt")


@cache
def trained() -> "torch.nn.Module":
    import torch
    from network import MaskNetwork

    network = MaskNetwork()
    network.load_state_dict(torch.load(WEIGHTS, weights_only=True))
    return network.eval()


@bss.method("mask-network", packages=("torch",))
def mask_network(problem: bss.Problem) -> "torch.Tensor":
    """A tiny convolutional mask network, trained on the standard suite's close pairs."""
    import torch

    if (problem.n_sources, problem.mixture.shape[1], problem.fs) != (3, 2, 16_000):
        raise bss.NotApplicable("takes three sources in stereo at 16 kHz")
    return trained()(torch.tensor(problem.mixture, dtype=torch.float32))
