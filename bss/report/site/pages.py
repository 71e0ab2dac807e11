"""Which pages there are, and what each is given."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from bss.base.files import files_in, slug
from bss.base.ownership import remove_files, replace_files
from bss.recording.problem import TRACKS
from bss.report.figures import tradeoff
from bss.report.figures.style import method_look
from bss.report.labels import axis_name
from bss.report.site import PAGES
from bss.report.site.digests import LEAST_GAIN_DB, condition_means, methods_by_conditions
from bss.report.site.ownership import ASSETS, is_generated
from bss.report.site.scripts import scores_script
from bss.report.site.stored import Condition, Experiment
from bss.report.tables.claims import claims_sections
from bss.report.tables.formats import Table, last_label
from bss.report.tables.overview import LEADERBOARD_NOTE, leaderboard_tables

_HERE = Path(__file__).parent
_HEADLINES = ("standard", "leaderboard")  # The first of these that is ranked opens the site.
_PLOT_WIDTH, _PLOT_HEIGHT = 330, 300


@dataclass(frozen=True)
class _Result:
    """What one experiment found on one condition. `tracks` has the track of each table, if they are rankings."""

    experiment: Experiment
    condition: Condition
    tables: list[Table]
    tracks: list[str]
    plot: dict[str, Any] | None

    @property
    def key(self) -> str:
        return f"{self.experiment.folder}/{self.condition.key}"


def write_site(results: Path, experiments: list[Experiment], claims: pd.DataFrame | None) -> None:
    """Everything is rendered before anything is written."""
    files = {f"{PAGES}/{path.name}": path.read_text(encoding="utf-8") for path in ASSETS.iterdir()}
    files |= {f"{PAGES}/scores-{one.folder}.js": scores_script(one) for one in experiments if one.conditions}
    templates = _templates()
    for name, template, context in _pages(sorted(experiments, key=_prominence), claims):
        places = {"root": "../", "pages": ""} if name.startswith(PAGES) else {"root": "", "pages": f"{PAGES}/"}
        files[name] = templates.get_template(template).render({**context, **places, "page": Path(name).stem})
    contents = {results / name: text.encode(errors="backslashreplace") for name, text in files.items()}
    replace_files(contents, is_generated)
    remove_files(set(files_in(results / PAGES, (".html", ".js"))) - set(contents), is_generated, results)


def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(_HERE / "templates")
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    templates.filters |= {"slug": slug, "word": shlex.quote, "axis_name": axis_name, "last_label": last_label}
    templates.globals |= {"method_look": method_look, "leaderboard_note": LEADERBOARD_NOTE, "plot_note": tradeoff.NOTE}
    templates.filters |= {"filled_columns": _filled_columns, "has_only_a_remark": _has_only_a_remark}
    templates.globals["zip"] = zip
    return templates


def _has_only_a_remark(row: list[str], table: Table) -> bool:
    """Such a remark stands where the scores would."""
    is_ranking = table.header[:2] == ["Rank", "Method"] and table.header[-1] == "Remarks"
    return is_ranking and not any(row[2:-1]) and any(any(other[2:-1]) for other in table.rows)


def _filled_columns(table: Table) -> list[int]:
    rows = [row for row in table.rows if not _has_only_a_remark(row, table)]
    return [column for column in range(len(table.header)) if any(row[column] for row in rows)]


def _prominence(experiment: Experiment) -> tuple[bool, int]:
    order = _HEADLINES.index(experiment.name) if experiment.name in _HEADLINES else len(_HEADLINES)
    return experiment.board is None, order


def _pages(experiments: list[Experiment], claims: pd.DataFrame | None) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """The file, the template and the context of each."""
    results = [_result(experiment, condition) for experiment in experiments for condition in experiment.conditions]
    ranked = [result for result in results if result.tracks]
    by_condition: dict[str, list[_Result]] = {}
    for result in results:
        by_condition.setdefault(result.condition.name, []).append(result)
    shared = {
        "experiments": experiments,
        "results": results,
        "ranked": ranked,
        "audible": [result for result in results if result.condition.has_audio],
        "claims": [] if claims is None else claims_sections(claims),
    }
    headline = ranked[0].experiment if ranked else None
    home = {
        "headline": headline,
        "grid": headline and methods_by_conditions(headline),
        "least_gain": LEAST_GAIN_DB,
        "plotted": [result for result in ranked if result.experiment is headline and result.plot],
        "conditions": [own[0].condition for own in by_condition.values()],
    }
    yield "index.html", "home.html", {**shared, **home}
    tracks = [track for track in TRACKS if any(track in result.tracks for result in ranked)]
    for name, needs in (("leaderboard", "ranked"), ("compare", "results"), ("listen", "audible"), ("claims", "claims")):
        if shared[needs]:
            yield f"{PAGES}/{name}.html", f"{name}.html", {**shared, "tracks": tracks}
    for experiment in experiments:
        own_claims = [] if claims is None else claims_sections(claims[claims["experiment"] == experiment.name])
        context = {**shared, "experiment": experiment, "own_claims": own_claims}
        yield f"{PAGES}/experiment-{experiment.folder}.html", "experiment.html", context
    for name, own in by_condition.items():
        yield f"{PAGES}/condition-{slug(name)}.html", "condition.html", {**shared, "own": own}


def _result(experiment: Experiment, condition: Condition) -> _Result:
    ranks = experiment.ranks_on(condition)
    if ranks is None or ranks.empty:
        return _Result(experiment, condition, [condition_means(experiment, condition)], [], None)
    tracks = list(ranks.drop_duplicates(["task", "track"])["track"])
    panel = next(tradeoff.tradeoffs(ranks), None)
    plot = {"panel": panel, "frame": tradeoff.frame_for([panel], _PLOT_WIDTH, _PLOT_HEIGHT)} if panel else None
    return _Result(experiment, condition, leaderboard_tables(ranks), tracks, plot)
