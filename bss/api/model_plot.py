"""The figure of `Model.plot`."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bss.base.arrays import Array

_MOST_COLUMNS = 3
_PANEL_INCHES = (4.2, 2.9)


def masks_and_objective(masks: Array, frequencies: Array, times: Array, objective: Array) -> Figure:
    """A panel for each of the (J, F, N) masks, over hertz and seconds, and below them the objective."""
    rows = -(-len(masks) // _MOST_COLUMNS)
    columns = -(-len(masks) // rows)
    width, height = _PANEL_INCHES
    figure = plt.figure(figsize=(width * columns + 1, height * (rows + 0.8)), layout="constrained")
    grid = figure.add_gridspec(rows + 1, columns, height_ratios=[1] * rows + [0.7])

    half_hop = (times[1] - times[0]) / 2
    extent = (times[0] - half_hop, times[-1] + half_hop, 0, frequencies[-1] / 1000)
    panels = [figure.add_subplot(grid[divmod(index, columns)]) for index in range(len(masks))]
    for index, (panel, mask) in enumerate(zip(panels, masks, strict=True)):
        image = panel.imshow(mask, origin="lower", aspect="auto", extent=extent, vmin=0, vmax=1, cmap="magma")
        panel.set(title=f"Mask of source {index + 1}", xlabel="Time (s)")
        panel.set_ylabel("" if index % columns else "Frequency (kHz)")
    figure.colorbar(image, ax=panels, pad=0.02)

    curve = figure.add_subplot(grid[rows, :])
    curve.plot(np.arange(1, len(objective) + 1), objective, marker=".")
    curve.set(xlabel="Iteration", ylabel="Objective")
    curve.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    curve.grid(alpha=0.3)
    if not len(objective):
        curve.set(xticks=[], yticks=[])
        curve.text(0.5, 0.5, "No iteration has run", ha="center", va="center", transform=curve.transAxes)
    return figure
