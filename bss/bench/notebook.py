"""`bss.evaluate`: an experiment of one method, in this process and without files."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import pandas as pd

from bss.base.cards import validate
from bss.base.errors import InputError, MethodFailure, warn
from bss.base.progress import progress_bar
from bss.bench.cards import ExperimentCard
from bss.bench.evaluation import EvaluationRules, evaluate_with
from bss.bench.loading import Name, Scenes, TrainingStream, load_dataset
from bss.bench.published import published_runs
from bss.bench.ranking.records import Entrants, ranking
from bss.bench.worker import Outcome, attempt
from bss.bench.workflow.collection import Record, score_table
from bss.bench.workflow.plan import with_options
from bss.bench.workflow.tasks import Batch, Run, Variant
from bss.methods.plugins import chosen_method
from bss.methods.registry import find_method, is_built_in
from bss.metrics.catalog import CATALOG
from bss.metrics.hints import HINT_MARK
from bss.metrics.measuring import require_packages
from bss.recording.problem import Problem
from bss.scenes.scene import Scene


def evaluate(
    method: str | Callable[..., Any],
    dataset: Name | Scene | Iterable[Scene] = "speech-rooms",
    *,
    rank_by: str | None = None,
    extra_metrics: Sequence[str] = (),
    verbose: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Runs a method on a dataset, scores it, and ranks it among the published methods of its track.

    Parameters
    ----------
    method : str or callable
        A name from ``bss list``, or a function of a `Problem` that returns (sources, samples, channels) images, or
        (sources, samples) at the first microphone. A function is blind, unless `method` has registered it otherwise.
    dataset : str, path or iterable of scenes
        What `load_dataset` takes, or what it returns, or a slice of that.
    rank_by : str, optional
        The metric that ranks. By default "sdr", or "si_sdr" for a method that returns one channel.
    extra_metrics : sequence of {"stoi", "pesq", "v4", "peass", "mer"}
        Further scores.
    verbose : bool
        Whether to show progress and the rank, on standard error.
    **options
        Passed to the method.

    Returns
    -------
    pandas.DataFrame
        One row for each source of each scene, with the columns of ``scores.csv``. In its ``attrs``, "rank" is the
        method's place among "ranked" methods by the metric "ranked_by", and "leaderboard" holds the rows of that
        ranking, ready for ``pandas.DataFrame``. The rank is None where nothing is published for these scenes.

    Raises
    ------
    InputError
        For an unknown method, option, metric or dataset.
    Exception
        Whatever the method raised first, if it fails on every scene. Other failures are rows with a cause.

    Examples
    --------
    >>> import bss
    >>> def louder(problem):
    ...     return [10 * problem.mixture[:, 0]] * problem.n_sources
    >>> table = bss.evaluate(louder, bss.load_dataset("speech-rooms")[:2], verbose=False)
    >>> len(table), float(table["si_sdr_improvement"].mean())
    (6, 0.0)
    >>> table.attrs["ranked_by"]
    'si_sdr'
    """
    chosen = chosen_method(method)
    options = chosen.options(options)
    asked = {"include_added": True, "rank_by": rank_by, "extra_metrics": _listed(extra_metrics)}
    card = validate(ExperimentCard, asked, "evaluate")
    require_packages(card.all_extra_metrics)
    variant = Variant(with_options(chosen.name, options), with_options(chosen.name, options), chosen, options, {}, None)
    dataset = [dataset] if isinstance(dataset, Scene) else dataset
    scenes = dataset if isinstance(dataset, Iterable) and not isinstance(dataset, str) else load_dataset(dataset)
    records = _run(variant, scenes, EvaluationRules(extra_metrics=card.all_extra_metrics), verbose)
    rivals = _rivals(records, scenes.as_shipped) if isinstance(scenes, Scenes) else []
    table = score_table(records)
    place = _place(variant, records, rivals, None if card.rank_by == "auto" else card.rank_by)
    table.attrs.update(place.items())
    if verbose:
        print(_verdict(variant, place), file=sys.stderr)
    return table


def _listed(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _run(variant: Variant, scenes: Iterable[Scene], protocol: EvaluationRules, verbose: bool) -> list[Record]:
    errors: list[BaseException] = []

    def here(problem: Problem, options: dict[str, Any], _: float) -> Outcome:
        return attempt(variant.method, problem, options, lambda error: None if errors else errors.append(error))

    records: list[Record] = []
    with progress_bar("Scenes") if verbose else nullcontext(None) as progress:
        for dataset, scene in _named(scenes):
            run = Run("", Batch(dataset, dataset, ()), variant, protocol)
            (result,) = evaluate_with(here, dataset, [scene], variant.method, variant.options, protocol)
            records.append((run, result.record))
            if progress and isinstance(scenes, Sequence):
                progress(len(records), len(scenes))
    if not records:
        raise InputError("there are no scenes to evaluate on")
    causes = [record["cause"] for _, record in records if record["status"] == "failed"]
    if len(causes) == len(records):
        raise errors[0] if errors else MethodFailure(f"{variant.label} {causes[0]}")
    if causes:
        warn(f"{variant.label} failed on {len(causes)} of {len(records)} scenes: {causes[0]}")
    noted = Counter(cause for _, record in records for cause in {one.get("cause", "") for one in record["sources"]})
    for cause, count in sorted(noted.items()):
        if cause.startswith(HINT_MARK):
            warn(f"{variant.label}, on {count} of {len(records)} scenes: {cause.removeprefix(HINT_MARK)}")
    return records


def _named(scenes: Iterable[Scene]) -> Iterator[tuple[str, Scene]]:
    """Each scene with its dataset's name."""
    if isinstance(scenes, TrainingStream):
        raise InputError("the training stream never ends. Take some of it, with itertools.islice.")
    for index, scene in enumerate(scenes):
        if not isinstance(scene, Scene):
            raise InputError(f"the dataset must be a name, or scenes from load_dataset, not {type(scene).__name__}")
        yield scenes.entries[index][0] if isinstance(scenes, Scenes) else "scenes", scene


def _rivals(records: list[Record], datasets: frozenset[str]) -> list[Record]:
    """The published records of the same scenes, for the methods of the same task and track."""
    rivals: list[Record] = []
    for dataset in sorted(datasets):
        own = [(run, record) for run, record in records if run.batch.dataset == dataset]
        for published in published_runs(dataset) if own else []:
            run, method = own[0][0], is_built_in(published.method) and find_method(published.method)
            if not method or (method.task, method.track) != (run.variant.method.task, run.variant.method.track):
                continue
            if published.label == run.variant.label and run.variant.method.built_in:
                continue
            label = f"{published.label} (published)" if published.label == run.variant.label else published.label
            rival = replace(run, variant=Variant(label, label, method, {}, {}, None), reused=published)
            try:
                rivals += [(rival, record) for record in published.records(record for _, record in own)]
            except InputError as error:
                warn(str(error))
                return []
    return rivals


def _place(variant: Variant, records: list[Record], rivals: list[Record], rank_by: str | None) -> dict[str, Any]:
    both = [*records, *rivals]
    board = ranking(Entrants.of_records(both), score_table(both), rank_by, together=True)
    own = board[board["method"] == variant.label].iloc[0]
    ranked = int(board["rank"].notna().sum())
    rank = int(own["rank"]) if ranked > 1 and pd.notna(own["rank"]) else None
    rows = board.astype(object).where(board.notna(), None).to_dict("records")
    return {"rank": rank, "ranked": ranked, "ranked_by": own["ranked_by"], "leaderboard": rows}


def _verdict(variant: Variant, place: dict[str, Any]) -> str:
    own = next(row for row in place["leaderboard"] if row["method"] == variant.label)
    metric, mean = CATALOG[place["ranked_by"]], own.get(place["ranked_by"])
    if mean is None:
        return f"{variant.label} has no mean {metric.heading}: {own['note']}"
    score = f"{variant.label}: {metric.heading} {mean:.2f} {metric.unit}".rstrip()
    if place["rank"] is None:
        return f"{score}. No rank, as no published method has that score on these scenes."
    return f"{score}, rank {place['rank']} of {place['ranked']} on the {variant.method.track} track."
