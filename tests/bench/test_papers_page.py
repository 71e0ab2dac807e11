import re

import pytest

from bss.base.files import slug
from bss.base.text import read_yaml
from tests.helpers import ROOT

PAGE = (ROOT / "docs/papers.md").read_text(encoding="utf-8")
LINK = re.compile(r"\[`([\w-]+)`: ([\w-]+)\]\((\S+?)\)")


def rows(text):
    cells = [line.strip("| ").split(" | ") for line in text.splitlines() if line.startswith("| ")]
    return [row for row in cells if row[0] != "Item"]


def test_every_row_names_a_result_or_a_reason():
    assert len(rows(PAGE)) > 30
    assert [row for row in rows(PAGE) if not (LINK.match(row[2]) or row[2].startswith("None: "))] == []


def test_the_experiments_tables_and_figures_that_it_names_exist():
    links = LINK.findall(PAGE)
    assert len(links) == len(re.findall(r"\.\./results/[\w-]+/", PAGE)) > 0
    for experiment, name, target in links:
        card = read_yaml(ROOT / "eval" / f"{experiment}.yaml")
        stem, suffix = target.rsplit(".", 1)
        made = card.get({"md": "tables", "png": "figures"}[suffix], [])
        assert stem == f"../results/{experiment}/{name}"
        assert name in [slug(spec["name"]) for spec in made], target


@pytest.mark.parametrize(
    ("heading", "paper"),
    [
        ("Duong", "duong-2011-thesis"),
        ("Ozerov and Kameoka", "ozerov-kameoka-2018-survey"),
        ("Vincent, Arberet and Gribonval", "vincent-2009-local-gaussian"),
        ("The anechoic-prior paper", "anechoic-prior-fr"),
        ("Lizarraga", "lizarraga-2015-localization"),
    ],
)
def test_it_lists_every_caption_of_each_paper(shared, heading, paper):
    text = (shared.parent / "papers" / f"{paper}.txt").read_text(encoding="utf-8")
    found = re.findall(r"^\**(Fig|Tab)\S* (\w+(?:\.\d+)?)", text, re.MULTILINE | re.IGNORECASE)
    captions = {(kind.title(), number) for kind, number in found if number[-1].isdigit()}
    section = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    items = [row[0].split(" ", 1) for row in rows(section)]
    listed = {(kind[:3], number) for kind, numbers in items for number in numbers.split(", ")}
    assert captions and captions <= listed
