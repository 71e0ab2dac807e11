"""The README, the docs and the schemas against the product."""

import dataclasses
import inspect
import json
import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import jsonschema
import pandas as pd
import pytest
import yaml

import bss
from bss.base.cards import validate
from bss.bench.evaluation import problem_for
from bss.bench.schemas import schemas
from bss.bench.workflow.plan import Plan
from bss.bench.workspace import Workspace
from bss.cli.main import build_parser
from bss.methods.external import MethodCard
from bss.methods.registry import Method
from bss.recording.problem import TRACKS
from tests.helpers import NEVER_CALLED, ROOT, public_members, write
from tools import readme, tutorial

DOCS = ROOT / "docs"


def text_of(path):
    return path.read_text(encoding="utf-8")


def dead_links(page):
    for target in re.findall(r"\]\(([^):\s]+)\)", text_of(page)):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        if not path.exists():
            yield f"{page.name}: {target}"
        elif anchor and path.suffix == ".md":
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            if anchor not in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]:
                yield f"{page.name}: {target}"


def test_every_link_leads_somewhere():
    pages = [ROOT / "README.md", *DOCS.rglob("*.md"), *ROOT.glob("examples/*/README.md")]
    assert [link for page in pages for link in dead_links(page)] == []


def test_the_manual_lists_every_page():
    index = text_of(DOCS / "README.md")
    pages = [page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md")]
    assert [page for page in pages if f"]({page})" not in index] == ["README.md"]


def test_the_figures_in_the_readme_are_current():
    text = text_of(ROOT / "README.md")
    assert readme.refreshed(text, ROOT) == text, "run: python -m tools.readme"
    scenes = pd.read_csv(ROOT / "results/standard/leaderboard.csv").groupby("dataset")["scenes"].max()
    rooms = pd.read_csv(ROOT / "results/leaderboard.csv").query("dataset == 'speech-rooms'")["scenes"].max()
    assert f"has {scenes['standard-1']} held-out scenes" in text and f"{rooms} simulated stereo mixtures" in text


def test_the_readme_takes_in_the_trained_method(tmp_path):
    scores = pd.read_csv(ROOT / "results/standard/scores.csv", low_memory=False).query("method == 'auto'")
    write(
        tmp_path / "results/standard/scores.csv", pd.concat([scores, scores.assign(method="learned", sdr=99)]).to_csv()
    )
    board = pd.read_csv(ROOT / "results/leaderboard/leaderboard.csv").query("method != 'learned'")
    write(tmp_path / "results/leaderboard/leaderboard.csv", board.to_csv())
    assert re.fullmatch(r"\| .*`learned`.* \| 99\.0 \| .* \| not run \|", readme.quality(tmp_path).splitlines()[2])


def undescribed(schema):
    for name, part in {schema["title"]: schema, **schema.get("$defs", {})}.items():
        yield from (
            f"{name}.{key}" for key, value in part.get("properties", {}).items() if not value.get("description")
        )


def test_every_key_of_every_schema_is_described():
    assert [key for schema in schemas().values() for key in undescribed(schema)] == []


def test_an_empty_description_means_none_to_the_card_and_to_its_schema():
    card = {"description": None, "command": ["true"]}
    assert validate(MethodCard, card, "card").description == ""
    jsonschema.validate(card, MethodCard.model_json_schema())


def reference(name):
    """Its section of the reference, and the cells after each name that the section's table gives."""
    section = text_of(DOCS / "python.md").split(f"### `{name}`\n")[1].split("\n#")[0]
    rows = [line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("| `")]
    return section, {key: rest for first, *rest in rows for key in re.findall(r"`(\w+)`", first)}


@pytest.mark.parametrize("name", bss.__all__)
def test_the_reference_has_every_public_name_with_all_its_parameters(name):
    public = getattr(bss, name)
    section, described = reference(name)
    if inspect.isclass(public) and issubclass(public, Exception):
        assert section.strip()
        return
    parameters = inspect.signature(public).parameters
    assert public_members(name) == set(described) - ({"extra", "unmatched"} if name == "Scores" else set())
    if name not in ("Problem", "Scores", "Start", *NEVER_CALLED):
        plain = inspect.Signature([one.replace(annotation=one.empty) for one in parameters.values()])
        assert f"`bss.{name}{plain}`" in section


def test_the_reference_says_from_which_track_each_field_is_given(scenes):
    first = {}
    for track in TRACKS:
        problem = problem_for(scenes["rendered-duet"], Method("any", track, lambda problem: None, "", Path()), {})
        for field in dataclasses.fields(problem):
            if getattr(problem, field.name) is not None:
                first.setdefault(field.name, track)
    assert first == {name: cells[0] for name, cells in reference("Problem")[1].items()}


def test_the_citations_name_this_release():
    assert yaml.safe_load(text_of(ROOT / "CITATION.cff"))["version"] == bss.__version__
    bibtex = text_of(DOCS / "references.bib")
    assert f"version {bss.__version__}" in bibtex
    keys = re.findall(r"^\| `(\w+)` \|", text_of(DOCS / "citing.md"), re.MULTILINE)
    assert re.findall(r"^@\w+\{(\w+),", bibtex, re.MULTILINE) == keys


def test_a_working_folder_has_the_manual_and_its_cards_name_their_schemas(cli, folder):
    wheel = tomllib.loads(text_of(ROOT / "pyproject.toml"))["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert wheel["force-include"]["docs"] == "bss/_data/docs"
    cli("init", ".")
    assert [link for page in folder.rglob("*.md") for link in dead_links(page)] == []
    cards = [card for place in ("datasets", "eval", "methods") for card in (folder / place).glob("*.yaml*")]
    assert cards
    for card in cards:
        schema = card.parent / text_of(card).splitlines()[0].partition("$schema=")[2]
        jsonschema.validate(yaml.safe_load(text_of(card)), json.loads(text_of(schema)))
    assert all(
        (folder / name).is_file() for name in json.loads(text_of(folder / ".vscode/settings.json"))["yaml.schemas"]
    )


@pytest.mark.filterwarnings("ignore:.*is kept as it is")
def test_init_keeps_a_manual_and_editor_settings_that_are_there(cli, folder):
    own = [write("manual/README.md", "mine"), write(".vscode/settings.json", "mine")]
    assert cli("init", ".")[0] == 0
    assert list(map(text_of, own)) == ["mine", "mine"]


def test_the_tutorial_has_valid_commands_and_files(cli, folder, scenes):
    """`python -m tools.tutorial` runs it whole, which takes too long for here."""
    blocks = tutorial.blocks_of(text_of(tutorial.PAGE))
    commands = [line for block in blocks if not block.file for line in block.text.splitlines() if line[:4] == "bss "]
    assert {build_parser().parse_args(shlex.split(line)[1:]).command for line in commands} >= {"separate", "bench"}
    for block in blocks:
        if block.file:
            write(block.file, block.text)
    runs = Plan(Workspace(folder), ["paper"]).runs.values()
    assert {run.variant.label for run in runs if not run.reused} <= {"Ours"}
    ours, nothing = (bss.evaluate(name, scenes["two-talkers"], verbose=False) for name in ("delay-mask", "mixture"))
    assert ours["sdr"].mean() > nothing["sdr"].mean()


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_tutorials_runner_keeps_one_shell_and_stops_at_a_failure(tmp_path):
    page = "```sh\nmkdir lab\ncd lab\n```\n\n```latex\n% a.tex\n$HOME's \\n\n```\n\n```sh\nfalse\ntouch late\n```\n"
    done = subprocess.run(["bash", "-c", tutorial.script_of(tutorial.blocks_of(page))], cwd=tmp_path)
    assert done.returncode == 1
    assert {path.name: text_of(path) for path in (tmp_path / "lab").iterdir()} == {"a.tex": "% a.tex\n$HOME's \\n\n"}
    with pytest.raises(ValueError, match="neither"):
        tutorial.blocks_of("```python\nprint()\n```\n")
