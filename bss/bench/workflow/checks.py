"""Refuses an experiment whose card contradicts itself, before any work."""

from collections.abc import Iterable

from bss.base.errors import InputError, suggestion
from bss.bench.ranking.outcomes import BASELINE, OUTCOMES, outcome_columns
from bss.bench.workflow.collection import score_columns
from bss.bench.workflow.tasks import Experiment


def refuse_repeats(kind: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(
                f"{kind}: {name!r} is listed twice. Remove one{', or give it a label' * (kind == 'methods')}."
            )
        seen.add(name)


def check_references(experiment: Experiment) -> None:
    """Tables, figures and claims may name only the tables, columns and methods that will exist."""
    card = experiment.card
    tables = [*(["scores"] if experiment.runs else []), *(analysis.name for analysis in experiment.analyses)]
    columns, labels = score_columns(experiment.runs), {run.variant.label for run in experiment.runs}
    uses = [("tables", t.table, [*t.rows, *t.columns, *t.values], [t.where]) for t in card.tables]
    uses += [("figures", f.table, [f.x, *f.y, f.series, *filter(None, [f.panels])], [f.where]) for f in card.figures]
    uses += [("claims", c.table, [c.value], [c.where, c.of, c.minus or {}, c.relative_to or {}]) for c in card.claims]
    for kind, table, named, filters in uses:
        if table == OUTCOMES and kind != "claims":
            if BASELINE not in labels:
                raise InputError(f"{kind}: {OUTCOMES} are measured against {BASELINE}. Add it to the methods.")
        elif table not in tables:
            raise InputError(f"{kind}: unknown table {table!r}. {suggestion(table, tables)}")
        elif table != "scores":
            continue
        known = outcome_columns(columns) if table == OUTCOMES else columns
        for column in {*named, *(key for rows in filters for key in rows)} - known:
            raise InputError(f"{kind}: unknown column {column!r}. {suggestion(column, known)}")
        for label in {label for rows in filters for label in rows.get("method", [])} - labels:
            raise InputError(f"{kind}: {label!r} is not among the methods. {suggestion(label, labels)}")
