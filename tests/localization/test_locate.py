import json

import numpy as np
import pretty_midi
import pyroomacoustics
import pytest
import yaml

import bss
from bss.acoustics.field import diffuse_covariance, direct_paths, pickup
from bss.acoustics.geometry import headings
from bss.acoustics.geometry_file import geometry_content
from bss.api.separate import run_in_experiment
from bss.audio.files import write_audio
from bss.bench.workspace import shipped_cards
from bss.localization.gcc import Spectra, correlations, cross_spectra, pair_delays
from bss.localization.srp import steered_power
from bss.metrics.positions import position_scores
from bss.numerics.hermitian import outer
from bss.scenes.datasets import load_dataset
from bss.scenes.rooms.simulation import room_responses
from tests.helpers import write

pytestmark = pytest.mark.filterwarnings("ignore::bss.InputWarning")

SPREAD = np.array([[0.2, 0.3, 0.4], [3.7, 0.4, 2.1], [3.6, 2.8, 0.5], [0.3, 2.7, 2.2], [2, 1.5, 2.4]])


def heard(rng, geometry, samples=16000):
    """One white source, through its exact direct paths."""
    paths = direct_paths(geometry, np.fft.rfftfreq(samples, 1 / 16000))[0]
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(samples))[:, None] * paths, axis=0)


def scene_of(dataset, name, **folders):
    return next(s for s in load_dataset(shipped_cards("datasets")[dataset], folders).scenes if s.name == name).build()


def test_delays_are_recovered_far_below_a_sample_and_the_map_equals_its_equation(rng):
    geometry = bss.Geometry(SPREAD, [[1.23, 0.87, 1.1]])
    spectra = Spectra.of(heard(rng, geometry), 16000, 0.128, (100, 4000))
    cross, (first, second) = cross_spectra(spectra.phases), np.triu_indices(5, 1)
    table, ranges = correlations(cross, spectra, 0.015), geometry.distances()[0]
    np.testing.assert_allclose(pair_delays(table), (ranges[first] - ranges[second]) / 343, atol=0.01 / 16000)

    points = geometry.sources + rng.normal(0, 0.03, (50, 3))
    ranges = geometry.changed(sources=points).distances()
    turns = np.exp(2j * np.pi * spectra.frequencies * (ranges[:, first] - ranges[:, second])[..., None] / 343)
    expected = (cross * turns).real.sum((1, 2))
    np.testing.assert_allclose(steered_power(table, geometry, points.T), expected, atol=0.03 * expected.max())


@pytest.mark.parametrize("room", [[4, 3, 2.5], None])
def test_a_position_between_grid_points_is_recovered(rng, room, recwarn):
    truth = [[1.234, 0.876, 1.147]]
    mixture = heard(rng, bss.Geometry(SPREAD, truth))
    np.testing.assert_allclose(bss.locate(mixture, 16000, bss.Geometry(SPREAD, room=room), 1), truth, atol=0.01)
    assert not recwarn


@pytest.mark.parametrize("azimuth", [-130, 20, 75])
def test_far_directions_agree_with_pyroomacoustics(rng, azimuth):
    circle = 0.06 * headings(np.arange(6) * 60.0)
    mixture = heard(rng, bss.Geometry(circle, 50 * headings(np.array([azimuth]))))
    with pytest.warns(bss.InputWarning, match="only the direction"):
        x, y, _ = bss.locate(mixture, 16000, {"microphones": circle}, 1)[0]
    peer = pyroomacoustics.doa.SRP(circle[:, :2].T, 16000, 256, num_src=1, n_grid=720)
    peer.locate_sources(
        pyroomacoustics.transform.stft.analysis(mixture, 256, 128, np.hanning(256)).T, freq_range=[300, 4000]
    )
    for other in (np.radians(90 - azimuth), peer.azimuth_recon[0]):
        assert abs(np.angle(complex(x, y) * np.exp(-1j * other), deg=True)) < 1


def test_a_plane_a_line_a_pair_and_a_point_give_what_they_determine(rng):
    def located(microphones, source, message, **directivity):
        geometry = bss.Geometry(microphones, [source], **directivity)
        with pytest.warns(bss.InputWarning, match=message):
            return bss.locate(heard(rng, geometry), 16000, geometry, 1)[0]

    np.testing.assert_allclose(located(SPREAD * [1, 1, 0], [1, 1, -0.8], "mirror image"), [1, 1, 0.8], atol=0.03)
    np.testing.assert_allclose(located(SPREAD * [1, 0, 0], [1, -0.6, 0.8], "circle"), [1, 1, 0], atol=0.03)
    np.testing.assert_allclose(located([[-0.1, 0, 0], [0.1, 0, 0]], [3, 0, 4], "direction"), [0.6, 0.8, 0], atol=0.02)
    xy = {"patterns": [0.5, 0.5], "aims": [-45, 45]}
    np.testing.assert_allclose(located(np.zeros((2, 3)), [3, 4, 0], "coincident", **xy), [0.6, 0.8, 0], atol=0.02)
    with pytest.raises(bss.InputError, match="coincident"):
        bss.locate(rng.standard_normal((8000, 2)), 16000, {"microphones": np.zeros((2, 3))}, 1)


def test_three_talkers_among_eight_microphones():
    scene = scene_of("spread-microphones", "table_male")
    found = bss.locate(scene.mixture, scene.fs, scene.geometry, 3)
    assert position_scores(scene.geometry.sources, found)["rmse"].max() < 0.2


def test_the_real_quartet_is_found_part_by_part(shared):
    from bss.bench.evaluation import problem_for
    from bss.methods.registry import find_method

    scene, method = scene_of("hall-ensembles", "1+2+3+4", bach10=shared / "bach10"), find_method("srp-phat-score")
    problem = problem_for(scene, method, {})
    assert problem.geometry.sources is None
    assert np.linalg.norm(run_in_experiment(method, problem, {}).estimates - scene.geometry.sources, axis=1).max() < 0.3


def test_the_command_follows_a_midi_score_and_draws_the_map(cli, folder):
    scene, midi = scene_of("hall-ensembles", "1+2+3+4"), pretty_midi.PrettyMIDI()
    for notes in scene.score:
        midi.instruments.append(track := pretty_midi.Instrument(0))
        track.notes = [pretty_midi.Note(90, int(pitch), start, end) for start, end, pitch in notes]
    midi.write("score.mid")
    write_audio({folder / "mix.wav": scene.mixture}, scene.fs)
    write("hall.yaml", yaml.safe_dump(geometry_content(scene.geometry.changed(sources=None))))
    command = ("locate", "mix.wav", "--geometry", "hall.yaml", "-n")
    status, output, _ = cli(*command, 4, "--score", "score.mid", "--json", "--plot", "map.png")
    assert np.linalg.norm(json.loads(output)["positions"] - scene.geometry.sources, axis=1).max() < 0.3
    assert status == 0 and (folder / "map.png").read_bytes()[1:4] == b"PNG"
    assert "has 4 parts" in cli(*command, 2, "--score", "score.mid")[2]
    assert "not a readable MIDI" in cli(*command, 2, "--score", write("bad.mid", "no"))[2]


def test_scores_match_estimates_optimally_and_count_frames():
    true = np.eye(3)[:2]
    assert position_scores(true, true[::-1] + np.array([[0, 0, 0.3], [0, 0, 0.05]]))["located"].tolist() == [100, 0]
    frames = position_scores(true, np.array([[true[0]], [true[1]], [true[1]], [[0, 3, 0]]]))
    assert frames["frame_located"].tolist() == [75, 75] and frames["frame_rmse"].tolist() == [1, 1]
    assert frames["located"].tolist() == [25, 50]


def test_a_source_that_was_not_found_is_lost():
    true = np.array([[1.0, 1, 1], [2, 1, 1], [3, 1, 1], [4, 1, 1]])
    for estimates in (true[2:3], np.tile(true[2], (5, 1, 1))):
        scores = position_scores(true, estimates)
        assert scores["rmse"].tolist() == [10, 10, 0, 10] and scores["located"].tolist() == [0, 0, 100, 0]
    complete = position_scores(true, true[::-1], permute=False)
    assert complete["rmse"].tolist() == complete["frame_rmse"].tolist() == [3, 1, 1, 3]


def test_directional_microphones_agree_with_the_simulator_and_with_integration(rng):
    geometry = bss.Geometry(
        [[2, 2, 1], [2.2, 2.1, 1]], [[3, 3.5, 1.4]], [5, 5, 3], 0, patterns=[0.5, 0.25], aims=[-55, 80]
    )
    simulated = np.abs(np.fft.rfft(room_responses(geometry, 16000)[0], 1024, axis=0)[100])
    np.testing.assert_allclose(simulated, np.abs(direct_paths(geometry, np.zeros(1))[0, 0]), rtol=0.02)
    directions = rng.standard_normal((200_000, 1, 3))
    directions /= np.linalg.norm(directions, axis=-1, keepdims=True)
    waves = pickup(geometry, directions) * np.exp(2j * np.pi * 600 * (directions * geometry.microphones).sum(-1) / 343)
    np.testing.assert_allclose(diffuse_covariance(geometry, np.array([600.0]))[0], outer(waves).mean(0), atol=0.005)


def test_a_users_localiser_joins_a_leaderboard(tmp_path):
    import pandas as pd

    from tests.helpers import TINY_ROOMS, run_bss

    write(tmp_path / "methods/mine.py", "import bss\nbss.localizer('middle')(lambda p: [p.geometry.room / 2] * 2)\n")
    write(tmp_path / "datasets/tiny.yaml", TINY_ROOMS)
    write(tmp_path / "eval/leaderboard.yaml", "include_added: true\nmethods: [srp-phat, mixture]\n")
    assert "RMSE (m)" in run_bss(tmp_path, "bench", "leaderboard").stdout
    board = pd.read_csv(tmp_path / "results/leaderboard.csv").set_index("method")
    assert board["task"].to_dict() == {"srp-phat": "localization", "middle": "localization", "mixture": "separation"}
    assert board.loc["middle", "rmse"] == pytest.approx(0.67, abs=0.05)
