"""Usage: python train.py [SCENES]. Trains on the standard suite, and writes methods/mask-network.pt."""

import sys
from itertools import islice, permutations
from pathlib import Path

import torch
from network import SOURCES, MaskNetwork

import bss

WEIGHTS = Path(__file__).with_name("methods") / "mask-network.pt"
_ORDERS = torch.tensor(list(permutations(range(SOURCES))))


def si_sdr(estimates: torch.Tensor, references: torch.Tensor) -> torch.Tensor:
    """The mean in dB, under the best order."""
    normalise = torch.nn.functional.normalize
    shares = (normalise(references) @ normalise(estimates).T).square().clamp(1e-6, 1 - 1e-6)
    pairs = 10 * torch.log10(shares / (1 - shares))
    return pairs[torch.arange(SOURCES), _ORDERS].mean(1).max()


def train(count: int) -> None:
    torch.manual_seed(0)
    network = MaskNetwork()
    optimiser = torch.optim.Adam(network.parameters(), 5e-3)
    recent = []
    for step, scene in enumerate(islice(bss.load_dataset("standard-1-close-pair", "training", duration=3), count), 1):
        score = si_sdr(network(torch.tensor(scene.mixture)), torch.tensor(scene.images[:, :, 0]))
        optimiser.zero_grad()
        (-score).backward()
        optimiser.step()
        recent = [*recent[-19:], score.item()]
        if step % 20 == 0:
            print(f"scene {step}: SI-SDR {sum(recent) / len(recent):.2f} dB")
    partial = WEIGHTS.with_name(".weights.partial")
    torch.save(network.state_dict(), partial)
    partial.replace(WEIGHTS)


if __name__ == "__main__":
    train(int(sys.argv[1]) if sys.argv[1:] else 200)
