import json

import pandas as pd
import pytest

from tests.helpers import ROOT, write


def names(cli, *words):
    listing = json.loads(cli("list", *words, "--json")[1])
    assert list(listing) == ["methods", "datasets", "experiments"]
    return [[entry["name"] for entry in entries] for entries in listing.values()]


def test_the_overview_is_short_and_has_every_name(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    text = cli("list")[1]
    assert text.count("\n") < 50
    assert {name for kind in names(cli) for name in kind} <= set(text.replace(",", " ").split())


def test_the_json_keeps_its_released_keys(cli):
    listing = json.loads(cli("list", "--json")[1])
    assert list(listing["methods"][0]) == ["name", "task", "track", "description", "options"]
    assert list(listing["datasets"][0]) == list(listing["experiments"][0]) == ["name", "description"]


def test_filters_combine(cli):
    methods, datasets, _ = names(cli)
    assert names(cli, "datasets") == [[], datasets, []]
    assert names(cli, "--track", "Oracle") == [[name for name in methods if name.startswith("oracle-")], [], []]
    assert names(cli, "--track", "oracle", "--search", "RATIO ideal") == [["oracle-ratio-mask"], [], []]
    assert "speech-rooms" in cli("list", "datasets", "--search", "duong")[1]
    assert cli("list", "experiments", "--search", "zither")[1].startswith("Nothing matches")


def test_a_method_in_full(cli):
    write(
        "methods/mine.py",
        '''
        from typing import Literal
        import bss

        @bss.method("Mine", packages=("nothing_of_the_sort",))
        def mine(problem, *, weights, side: Literal["left", "right"] | None = "left"):
            """Takes [bold]one[/bold] side.

            Use it for nothing.
            """
        ''',
    )
    text = " ".join(cli("list", "Mine")[1].split())
    for part in ("[bold]one[/bold] side. Use it for", "weights required", "left (left, right, None)", "not installed"):
        assert part in text
    scores = pd.read_csv(ROOT / "results/leaderboard/scores.csv").query("dataset == 'speech-rooms'")
    mean = scores[scores["method"] == "fullrank"]["sdr"].mean()
    text = " ".join(cli("list", "FullRank")[1].split())
    assert f"speech-rooms {mean:.2f}" in text and "(0.004 to 1)" in text


def test_a_method_shows_its_mean_on_the_whole_suite(cli):
    board = pd.read_csv(ROOT / "results/standard/leaderboard.csv").set_index(["dataset", "method"])
    words = cli("list", "auto")[1].split()
    assert float(words[words.index("standard-1") + 1]) == pytest.approx(board["sdr"]["standard-1", "auto"], abs=0.006)


def test_a_label_from_a_table_leads_to_its_method(cli):
    write("eval/broken.yaml", "methods: 3")
    status, _, error = cli("list", "learned-background")
    assert status == 2 and "for learned with background=true. See `bss list learned`." in error


def test_a_name_that_two_kinds_share_shows_both(cli):
    write("datasets/twin.yaml", "kind: panned\nn_sources: [2, 3]\nduration: 2\ndescription:")
    write("eval/twin.yaml", "title:\ndescription: ~\ndatasets: twin\nmethods: mixture\ntables: [{name: t, title: }]")
    text = " ".join(cli("list", "twin")[1].split())
    for part in (
        "Dataset twin scenes 2, of about 4 s",
        "n_sources 2, 3",
        "Experiment twin datasets twin methods mixture",
    ):
        assert part in text


@pytest.mark.parametrize(("word", "hint"), [("fulrank", "Did you mean 'fullrank'"), ("zzz", "'zzz'. To find")])
def test_an_unknown_name_gets_one_short_message(cli, word, hint):
    status, output, message = cli("list", word)
    assert (status, output) == (2, "") and hint in message
