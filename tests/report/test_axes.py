import pandas as pd
import pytest
from matplotlib.figure import Figure

from bss.report.figures.plots import draw_figure
from bss.report.specs import FigureSpec


@pytest.mark.parametrize(
    ("kept", "scale", "places"), [([0.1, 10], "log", [0.1, 10]), (["shares", 0.1, 10], "linear", [0, 1, 2])]
)
def test_a_logarithmic_axis_loses_no_point_of_an_option_of_words_and_numbers(
    monkeypatch, tmp_path, kept, scale, places
):
    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: drawn.append(figure.axes[0]))
    table = pd.DataFrame({"method": "a", "start": ["shares", 0.1, 10.0], "sdr": [1.0, 2.0, 3.0]})
    draw_figure(FigureSpec(name="f", where={"start": kept}, x="start", y="sdr", log_x=True), table, tmp_path)
    assert (drawn[0].get_xscale(), list(drawn[0].lines[0].get_xdata())) == (scale, places)
