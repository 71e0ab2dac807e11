"""What two channels have in common, judged from a bounded number of frames."""

from functools import cached_property

import numpy as np
from scipy.fft import irfft

from bss.base.arrays import Array
from bss.recording.channel import Channel, Clock

_LOWEST = 70.0
_LAGS = 8192  # 16 microseconds apart.
_FLOOR = 1e-6  # Bins this far below the mean power hold leakage and rounding.
_TINY = np.float32(1e-20)


def overlap(first: Channel, second: Channel, clock: Clock) -> tuple[float, float]:
    """Where both sound, in the first one's samples."""
    return max(first.start, clock.common(second.start)), min(first.stop, clock.common(second.stop))


def _turns(phases: Array) -> Array:
    single = phases.astype(np.float32)
    return np.asarray(np.cos(single) + 1j * np.sin(single))


class Comparison:
    """The second channel is read by `clock`. Lags are in samples, and positive where it comes later still."""

    def __init__(self, first: Channel, second: Channel, clock: Clock, span: tuple[float, float] | None = None) -> None:
        start, stop = overlap(first, second, clock)
        if span is not None:
            start, stop = max(start, span[0]), min(stop, span[1])
        self.fs, self.frequencies, self._window = first.fs, first.frequencies, first.window
        self._radians = 2 * np.pi * self.frequencies / self.fs
        self.bands = (0.0, 300.0), (0.4 * self.frequencies[-1], float(self.fs))  # Low and high.
        starts = first.loud_frames(start, stop)
        self.times = starts + first.hop
        places = clock.own(self.times) - first.hop
        self._first, self._second = first.spectra(starts), second.spectra(np.rint(places).astype(int))
        if clock != Clock():
            self._second = self._second * _turns(np.outer(places - np.rint(places), self._radians))
        cross = self._second * self._first.conj()
        self._sizes = np.abs(cross)
        self._phasors = cross * (1 / (self._sizes + _FLOOR * self._sizes.mean() + _TINY))
        self._phasors[:, self.frequencies < _LOWEST] = 0

    @cached_property
    def correlation(self) -> Array:
        """GCC-PHAT at `lags`."""
        return np.fft.fftshift(irfft(self._phasors.mean(0), _LAGS))

    @cached_property
    def lags(self) -> Array:
        return np.linspace(-0.5, 0.5, len(self.correlation), endpoint=False) * self._window

    @property
    def lag(self) -> float:
        return float(self.lags[np.abs(self.correlation).argmax()])

    def peak(self, reach: float = np.inf) -> float:
        return float(np.abs(self.correlation[np.abs(self.lags) <= reach]).max())

    @property
    def coherence(self) -> float:
        """Averaged over frequency, as a multiple of what chance gives."""
        return float(np.sum(np.abs(self._phasors.sum(0)) ** 2) / (np.sum(np.abs(self._phasors) ** 2) + _TINY))

    @cached_property
    def prominence(self) -> float:
        """The correlation's peak, in standard deviations of the rest."""
        sizes = np.abs(self.correlation)
        middle = sizes[len(sizes) // 4 : -len(sizes) // 4]
        return float(sizes.max() / (1.48 * np.median(middle) + _TINY))

    @property
    def polarity(self) -> float:
        """Near 1 if the correlation's peaks point up, and near -1 if they point down."""
        cubes = self.correlation.astype(float) ** 3
        return float(cubes.sum() / (np.abs(cubes).sum() + 1e-300))

    def agreement(self, low: float, high: float, lag: float = 0.0) -> float:
        """The mean cosine of the phase difference, over the audible bins between two frequencies."""
        inside = (self.frequencies >= low) & (self.frequencies < high)
        band = self._phasors[:, inside]
        return float((band.sum(0) @ _turns(self._radians[inside] * lag)).real / (np.abs(band).sum() + _TINY))

    @cached_property
    def _above_noise(self) -> Array:
        floor = np.partition(self._sizes, len(self._sizes) // 4, axis=0)[len(self._sizes) // 4]
        return np.asarray(self._phasors * (self._sizes / (self._sizes + 3 * floor + _TINY)))

    def sharpness(self, drifts: Array, pivot: float) -> tuple[Array, Array]:
        """The coherence if each of the evenly spaced drifts is undone, in all and in detail: (drifts, frequencies).

        The detail is what changes from one frequency to the next. It comes from the room's echoes, which a walking
        talker, or one who takes over from another, does not carry along as a drifting clock does.
        """
        slopes = np.outer(self.times - pivot, self._radians)
        turned = self._above_noise * _turns(slopes * drifts[0])
        step = _turns(slopes * (drifts[-1] - drifts[0]) / max(len(drifts) - 1, 1))
        means = np.empty((len(drifts), len(self._radians)), np.complex64)
        for mean in means:
            turned.sum(0, out=mean)
            turned *= step
        means *= _turns(self._radians * self.lag) / len(self.times)
        detail = np.abs(means[:, 2:] - means[:, :-2]) ** 2
        return detail + 0.3 * np.abs(means[:, 2:]) ** 2, detail

    def centre(self, reach: float) -> float:
        """The lag at which the pair's own delay is zero, if no delay exceeds `reach`.

        Reverberation is symmetric about it. Microphones far apart share none, so their delays' range is halved.
        """
        fading = (self._sizes[1:] < 0.5 * self._sizes[:-1]) * np.sign(self.polarity)
        mean = (self._phasors[1:] * fading).sum(0) / (np.abs(fading).sum(0) + 1)
        weights = np.abs(mean) ** 2 / (1 + (self.frequencies / 1000) ** 4)
        near = np.abs(self.lags - self.lag) <= reach
        lag = float(self.lags[near][np.fft.fftshift(irfft(mean * weights, len(self.lags)))[near].argmax()])
        if abs(self.agreement(0, 300, lag)) > 0.5:
            return lag
        peaks = self.peaks(0.15)
        peaks = peaks[np.abs(peaks - self.lag) <= 2 * reach]
        return float(peaks.min() + peaks.max()) / 2

    def peaks(self, share: float) -> Array:
        """The lags at which the correlation stands out, and has this share of its peak."""
        share = min(1.0, max(share, 5.5 / (self.prominence + 1e-9)))
        return np.asarray(self.lags[np.abs(self.correlation) >= share * self.peak()])

    @property
    def is_coincident(self) -> bool:
        """Panned, or from capsules in one place: no delay, and no loss of agreement from low to high frequencies."""
        low, high = (abs(self.agreement(*band)) for band in self.bands)
        return abs(self.lag) < 2e-5 * self.fs and not (low > 0.7 and high < 0.8 * low)

    @cached_property
    def _levels(self) -> tuple[Array, Array]:
        """Of each frame in dB, in a band that heads and cases hardly shade."""
        band = (self.frequencies > 100) & (self.frequencies < 1200)
        sizes = (np.abs(one[:, band]) for one in (self._first, self._second))
        first, second = (20 * np.log10(one + 1e-4 * one.mean() + _TINY).mean(1) for one in sizes)
        return first, second

    @cached_property
    def level_spread(self) -> float:
        """By how many dB the ratio of the two levels changes from frame to frame."""
        return float(np.subtract(*np.percentile(np.subtract(*self._levels), [95, 5])) / 3.3)

    @property
    def level_dependence(self) -> float:
        """How far that ratio follows the level itself, as under a gain control or a gate: 0 to 1."""
        first, second = (one - one.mean() for one in self._levels)
        return float(abs(first @ (second - first)) / (np.linalg.norm(first) * np.linalg.norm(second - first) + _TINY))

    @property
    def shared_power(self) -> float:
        """The coherence, averaged over frequency by the power, so that the loud sound decides: 0 to 1."""
        first, second = (np.sum(np.abs(one) ** 2, axis=0, dtype=float) for one in (self._first, self._second))
        cross, both = np.abs((self._second * self._first.conj()).sum(0)), np.sqrt(first * second) + _TINY
        return float(np.sum(cross**2 / both) / both.sum())

    @cached_property
    def recurrences(self) -> tuple[float, float]:
        """For each channel, how far the sound in which it stands out most is in the other one too: 0 to 1."""
        band = (self.frequencies > 300) & (self.frequencies < 3400)
        first, second = (np.abs(one[:, band]) + _TINY for one in (self._first, self._second))
        shares = []
        for own, other in ((first, second), (second, first)):
            leads = np.where(own > np.quantile(own, 0.7, axis=0), own / other, 0)
            phasors = self._phasors[:, band] * (leads > np.quantile(leads, 0.92, axis=0))
            sizes = np.abs(phasors)
            found, most = (np.sum(np.abs(one.sum(0)) ** 2) - np.sum(sizes**2) for one in (phasors, sizes))
            shares.append(float(found / (most + _TINY)))
        return shares[0], shares[1]

    def differs_by_noise(self) -> bool:
        """Whether two nearly equal channels lack the cues of a source, which moves neighbouring bins alike."""
        sign = np.sign(np.vdot(self._first, self._second).real)
        scaled = self._first * (sign * np.linalg.norm(self._second) / (np.linalg.norm(self._first) + _TINY))
        side, mid = self._second - scaled, self._second + scaled
        cross = side * mid.conj()
        audible = self._sizes / (self._sizes + 1e-2 * self._sizes.mean() + _TINY)
        phasors = cross * (audible / (np.abs(cross) + _TINY))
        if _likeness(phasors, audible) < 0.05:
            return True
        # A codec also changes the levels of single bands, but neither their phase nor a whole frame's level.
        sides, mids = (np.sum(np.abs(one) ** 2, axis=1) for one in (side, mid))
        panned = np.sum(cross.real.sum(1) ** 2 / (mids + _TINY)) / (sides.sum() + _TINY)
        return bool(sides.sum() < 0.005 * mids.sum() and panned < 0.045 and _likeness(phasors.imag, audible) < 0.03)


def _likeness(values: Array, weights: Array) -> float:
    """Of the nearest bins that share no samples or leakage, along frequency or time, whichever is more."""
    across = np.vdot(values[:, 3:], values[:, :-3]).real / (np.vdot(weights[:, 3:], weights[:, :-3]) + _TINY)
    along = np.vdot(values[2:], values[:-2]).real / (np.vdot(weights[2:], weights[:-2]) + _TINY)
    return float(max(across, along))
