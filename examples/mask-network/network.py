"""A tiny network that splits the bins of a stereo mixture among three talkers."""

import torch
from torch import nn

SOURCES = 3
FRAME, HOP = 1024, 512
_WIDTH = 24


class MaskNetwork(nn.Module):
    """Sees each bin's delay between the channels beside the delays of the whole mixture, and its neighbours."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Conv2d(SOURCES + 4, _WIDTH, 3, padding=1),
            nn.ReLU(),
            nn.Conv2d(_WIDTH, _WIDTH, 3, padding=(2, 1), dilation=(2, 1)),
            nn.ReLU(),
            nn.Conv2d(_WIDTH, SOURCES, 1),
        )

    def forward(self, mixture: torch.Tensor) -> torch.Tensor:
        """(samples, 2) to (sources, samples) at the first microphone."""
        window = torch.hann_window(FRAME).sqrt()
        spectra = torch.stft(mixture.T / mixture.std(), FRAME, HOP, window=window, return_complex=True)
        masks = self.layers(_features(spectra)).softmax(0)
        return torch.istft(masks * spectra[0], FRAME, HOP, window=window, length=len(mixture))


def _features(spectra: torch.Tensor) -> torch.Tensor:
    """(2, frequencies, frames) to (features, frequencies, frames)."""
    cross = spectra[0] * spectra[1].conj()
    phase, level = cross.angle(), (cross.abs() + 1e-6).log10()
    frequency = torch.linspace(1e-3, 1, len(cross))[:, None].expand_as(phase)
    # Three typical delays, from left to right, among the loud bins whose phase is neither noisy nor wrapped.
    usable = (frequency > 0.04) & (frequency < 0.25)
    loud = usable & (level > level[usable].quantile(0.8))
    delays = (phase / frequency)[loud].quantile(torch.tensor([0.15, 0.5, 0.85]))
    closeness = torch.cos(phase - delays[:, None, None] * frequency)
    sharpened = (closeness / frequency.clamp(min=0.05) ** 2 / 4).softmax(0)
    return torch.cat([sharpened, torch.stack([level / 3, frequency, closeness.amax(0), closeness.amin(0)])])
