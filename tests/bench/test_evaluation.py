import time

import numpy as np
import pytest

from bss.audio.files import write_audio
from bss.bench.evaluation import EvaluationRules, evaluate
from bss.methods.plugins import load_folder
from bss.methods.registry import find_method
from tests.helpers import write


def records(folder, scenes, name, **protocol):
    load_folder(folder / "methods")
    chosen = [scenes["two-talkers"], scenes["three-talkers"]]
    return [one.record for one in evaluate(folder, "gate", chosen, find_method(name), {}, EvaluationRules(**protocol))]


@pytest.mark.parametrize(
    ("fault", "status", "cause"),
    [
        ("raise KeyError('oops')", "failed", "KeyError: 'oops'"),
        ("sys.exit(0)", "failed", "SystemExit"),
        ("os._exit(3)", "failed", "exit status 3"),
        ("os.kill(os.getpid(), 9)", "failed", "Killed"),
        ("time.sleep(60)", "failed", "time limit of 1.5 s"),
        ("return [problem.mixture * float('nan')] * 2", "failed", "NaN"),
        ("return problem.mixture", "failed", "returned the shape (48000, 2)"),
        ("return None", "failed", "returned NoneType"),
        ("return problem.images.copy()", "failed", "AttributeError"),
        ("raise bss.NotApplicable('too few')", "not applicable", "too few"),
    ],
)
def test_a_fault_costs_one_scene_and_shows_its_cause(folder, scenes, fault, status, cause):
    code = f"""
        import os, sys, time, bss

        @bss.method("faulty")
        def faulty(problem):
            if problem.n_sources == 2:
                {fault}
            return [problem.mixture / 3] * 3
    """
    write("methods/faulty.py", code)
    first, second = records(folder, scenes, "faulty", time_limit=1.5)
    assert first["status"] == status and cause in first["cause"] and first["sources"] == [{}, {}]
    assert second["status"] == "ok"


def test_a_silent_estimate_is_counted(folder, scenes):
    write("methods/m.py", "import bss\nbss.method('mute')(lambda p: [p.mixture * 0] * p.n_sources)\n")
    source = records(folder, scenes, "mute")[0]["sources"][0]
    assert (source["sdr"], source["sir"], source["cause"]) == (0, None, "silent estimate")


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ('for k in $(seq $2); do cp "$1" "$3/source_$k.wav"; done; test "$4" = "a; b"', ""),
        ("echo no licence >&2; exit 4", "status 4: no licence"),
        ("true", "left no source_1.wav"),
        ("(sleep 1.5; touch survived) & sleep 30", "time limit of 1 s"),
    ],
)
def test_a_command_in_another_language(folder, scenes, script, cause):
    write("methods/run.sh", script)
    write(
        "methods/shell.yaml",
        "command: sh run.sh {mixture} {n_sources} {output} {word}\ntime_limit: 1\noptions: {word: a; b}",
    )
    record = records(folder, scenes, "shell")[0]
    assert record["status"] == ("failed" if cause else "ok") and cause in record["cause"]
    time.sleep(0.7 if "time" in cause else 0)
    assert not (folder / "methods/survived").exists()


def test_stored_estimates_are_scored_and_a_missing_scene_fails(folder, scenes):
    scene = scenes["two-talkers"]
    write_audio(
        {folder / f"out/gate/two-talkers/source_{2 - k}.wav": 0.9 * scene.images[k] for k in range(2)}, scene.fs
    )
    write("methods/theirs.yaml", "estimates: ../out")
    present, missing = records(folder, scenes, "theirs")
    np.testing.assert_allclose([source["sdr"] for source in present["sources"]], 20, atol=1e-3)
    assert missing["status"] == "failed"


def test_one_channel_at_any_gain_scores_as_the_first_channel_of_images(folder, scenes):
    code = """
        import bss

        def blurred(problem):
            return problem.images + 0.3 * problem.images[::-1]

        bss.method("images", "oracle")(blurred)
        bss.method("mono", "oracle")(lambda problem: -1e4 * blurred(problem)[::-1, :, 0])
    """
    write("methods/m.py", code)
    scene = scenes["two-talkers"]
    files = 1e-3 * (scene.images + 0.3 * scene.images[::-1])[..., :1]
    write_audio({folder / f"out/gate/two-talkers/source_{k + 1}.wav": files[k] for k in range(2)}, scene.fs)
    write("methods/stored.yaml", "estimates: ../out")
    write("methods/copied.yaml", "command: cp -r ../out/gate/two-talkers/. {output}")
    expected = records(folder, scenes, "images")[0]["sources"]
    for name in ("mono", "stored", "copied"):
        for source, true in zip(records(folder, scenes, name)[0]["sources"], expected, strict=True):
            single = ("si_sdr", "si_sdr_improvement", "source_sdr")
            assert source == pytest.approx({key: true[key] for key in single}, abs=1e-3)


def test_a_localiser_may_leave_out_a_source_which_is_then_lost(folder, scenes):
    first = scenes["two-talkers"].geometry.sources[:1].tolist()
    write("methods/m.py", f"import bss\nbss.localizer('one')(lambda problem: {first})\n")
    sources = records(folder, scenes, "one")[0]["sources"]
    assert [(source["rmse"], source["located"]) for source in sources] == [(0, 100), (10, 0)]
