"""One look for each method in every figure, from palettes that colour-blind readers can tell apart."""

import zlib
from typing import Any

# Okabe and Ito's colours, then Tol's.
_BLUE, _ORANGE, _GREEN, _VERMILION, _PURPLE, _SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
_INDIGO, _WINE, _OLIVE, _TEAL, _GREY, _BLACK = "#332288", "#882255", "#999933", "#44AA99", "#888888", "#000000"
PALETTE = (_BLUE, _VERMILION, _GREEN, _ORANGE, _PURPLE, _SKY, _INDIGO, _WINE, _OLIVE, _TEAL)
MARKERS = "osD^vP<X>*"
DASHES = ("-", "--", "-.", ":")

# A model keeps its colour on every track.
_LOOKS = {
    "mixture": (_GREY, "x"),
    "auto": (_BLACK, "*"),
    "learned": (_VERMILION, "*"),
    "fullrank": (_BLUE, "o"),
    "fullrank-erb": (_SKY, "s"),
    "rank1": (_VERMILION, "^"),
    "rank1-erb": (_ORANGE, "v"),
    "rank1-nmf": (_WINE, "^"),
    "rank1-nmf-anechoic": (_SKY, "<"),
    "anechoic": (_ORANGE, "<"),
    "direct-diffuse": (_SKY, ">"),
    "binary-mask": (_GREEN, "D"),
    "ratio-mask": (_ORANGE, "h"),
    "l1": (_PURPLE, "P"),
    "fullrank-geometric": (_TEAL, "s"),
    "map-wishart": (_WINE, "^"),
    "map-inverse-wishart": (_ORANGE, "D"),
    "cacgmm": (_INDIGO, "X"),
    "ssspy-cacgmm": (_WINE, "X"),
    "pra-fastmnmf2": (_OLIVE, "h"),
    "pra-auxiva": (_OLIVE, "<"),
    "pra-ilrma": (_WINE, ">"),
    "auxiva": (_TEAL, "<"),
    "gaussian-iva": (_SKY, "<"),
    "best peer": (_WINE, "X"),
    "ilrma": (_PURPLE, ">"),
    "subband-ilrma": (_INDIGO, "v"),
    "fullrank-nmf": (_INDIGO, "s"),
    "fastmnmf": (_GREEN, "h"),
    "mnmf-mm": (_BLUE, "s"),
    "mnmf-em": (_VERMILION, "o"),
    "hpss-multichannel": (_BLUE, "o"),
    "hpss-single-channel": (_SKY, "s"),
    "hpss-diffusion": (_VERMILION, "^"),
    "hpss-median": (_GREEN, "D"),
    "local-gaussian": (_BLUE, "o"),
    "ssdp": (_VERMILION, "^"),
    "lp": (_PURPLE, "P"),
    "panned-mask": (_GREEN, "D"),
    "duet": (_OLIVE, "v"),
    "duet-gmm": (_SKY, "s"),
    "duet-gmm-informed": (_BLUE, "s"),
    "nmf-random": (_ORANGE, "^"),
    "nmf-informed": (_VERMILION, "^"),
    "ntf-spatial-cues": (_GREEN, "D"),
    "locate-map": (_PURPLE, "*"),
    "map-blind": (_TEAL, "D"),
    "srp-phat": (_BLACK, "*"),
    "srp-phat-score": (_BLUE, "o"),
    "srp-phat-cells": (_VERMILION, "^"),
    "srp-phat-bands": (_ORANGE, "v"),
    "srp-phat-frames": (_GREEN, "D"),
}

RC = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "lines.linewidth": 1.3,
    "text.parse_math": False,  # A $ in a name is a dollar sign.
    "pdf.fonttype": 42,
    "figure.constrained_layout.use": True,
}


def method_look(label: str) -> dict[str, Any]:
    name = label.partition("(")[0]
    model = name.removeprefix("oracle-").removeprefix("semi-blind-")
    code = zlib.crc32(model.encode())
    colour, marker = _LOOKS.get(model, (PALETTE[code % len(PALETTE)], MARKERS[code // 16 % len(MARKERS)]))
    return {"color": colour, "marker": marker, "linestyle": ":" if name == "mixture" else "-"}


def looks(labels: list[str], are_methods: bool) -> dict[str, dict[str, Any]]:
    """Methods that share a colour in one figure differ in their dashes, and in their markers if need be."""
    chosen: dict[str, dict[str, Any]] = {}
    for index, label in enumerate(labels):
        look = method_look(label) if are_methods else {"color": PALETTE[index % 10], "marker": MARKERS[index % 10]}
        twins = [other for other in chosen.values() if other["color"] == look["color"]]
        if twins:
            look["linestyle"] = DASHES[len(twins) % len(DASHES)]
            used = {other["marker"] for other in twins}
            look["marker"] = next((m for m in (look["marker"], *MARKERS) if m not in used), look["marker"])
        chosen[label] = look
    return chosen
