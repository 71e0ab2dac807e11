"""Every score that a table can hold, in the order of its columns. docs/scoring.md says when to use which."""

from dataclasses import dataclass
from typing import Literal

Needs = Literal["images", "one channel", "positions"]

IMAGES_V3 = "BSS Eval v3, images"
IMAGES_V4 = "BSS Eval v4, images, median over 1 s frames"


@dataclass(frozen=True)
class Metric:
    """`variant` is what a table says to tell it from its namesakes. `extra` is the keyword that asks for it."""

    heading: str
    unit: str
    variant: str
    needs: Needs
    extra: str | None = None
    sign: int = 1  # -1 where lower is better.


_PER_FRAME = "of the positions given in each frame, whatever sources they miss"
_PEASS = "python-peass, which is not validated against the original PEASS"
_RATIOS = ("sdr", "sir", "sar", "isr")

CATALOG: dict[str, Metric] = {
    **{name: Metric(name.upper(), "dB", IMAGES_V3, "images") for name in _RATIOS},
    "si_sdr": Metric("SI-SDR", "dB", "scale-invariant, first channel", "one channel"),
    "si_sdr_improvement": Metric("SI-SDRi", "dB", "SI-SDR less the mixture's", "one channel"),
    "source_sdr": Metric("Source SDR", "dB", "BSS Eval v3, dry sources, 512 taps, first channel", "one channel"),
    "stoi": Metric("STOI", "", "pystoi, first channel", "one channel", "stoi"),
    "pesq": Metric("PESQ", "", "ITU-T P.862, first channel", "one channel", "pesq"),
    **{f"{name}_v4": Metric(f"{name.upper()} v4", "dB", IMAGES_V4, "images", "v4") for name in _RATIOS},
    **{name: Metric(name.upper(), "", _PEASS, "images", "peass") for name in ("ops", "tps", "ips", "aps")},
    "mer": Metric("MER", "dB", "mixing error ratio", "images", "mer"),
    "rmse": Metric("RMSE", "m", "error of the positions", "positions", sign=-1),
    "located": Metric("Located", "%", "within 0.1 m", "positions"),
    "frame_rmse": Metric("Frame RMSE", "m", _PER_FRAME, "positions", sign=-1),
    "frame_located": Metric("Frames located", "%", f"within 0.1 m, {_PER_FRAME}", "positions"),
    "azimuth_error": Metric("Azimuth error", "degrees", "seen from the array's centre", "positions", sign=-1),
    "azimuth_located": Metric("Azimuths located", "%", "within 15 degrees", "positions"),
}
