"""The steered response power over a horizontal plane."""

from pathlib import Path

from bss.base.arrays import TINY, Array
from bss.report.figures.plots import figure_saved_as


def draw_power_map(
    power: Array, low: Array, high: Array, height: float, microphones: Array, found: Array, path: Path
) -> None:
    with figure_saved_as([path], 5.6, 5.2) as figure:
        axes = figure.add_subplot(xlabel="x (m)", ylabel="y (m)", title=f"SRP-PHAT at z = {height:.2f} m")
        extent = (low[0], high[0], low[1], high[1])
        image = axes.imshow(power.T / (power.max() + TINY), origin="lower", extent=extent, vmin=0)
        axes.plot(*microphones[:, :2].T, "s", color="white", markeredgecolor="black", label="microphones")
        axes.plot(
            *found[:, :2].T,
            "o",
            color="none",
            markeredgecolor="#D55E00",
            markeredgewidth=2,
            markersize=13,
            label="sources found",
        )
        axes.grid(False)
        figure.colorbar(image, label="Power, relative to the peak", shrink=0.8)
        figure.legend(loc="outside lower center", ncols=2)
