"""Sets the papers' statements against our measurements. docs/claims.md states the rule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bss.bench.claims.samples import paired_samples
from bss.bench.claims.spec import ClaimSpec
from bss.report.findings import DEPENDS, VERDICTS_BY_WEAKNESS
from bss.report.statistics import FEWEST_UNITS, bootstrap_interval, possible_range

COLUMNS = (
    *("experiment", "claim", "published", "measured", "low", "high", "verdict", "source", "note", "kind", "units"),
    *("finding", "own_setup", "retry"),
)

# A wider interval can only move a verdict towards the end.
VERDICTS = ("reproduced", "same direction", "not reproduced", "inconclusive")

TOLERANCE = 0.1  # Of the published value, which comes from other recordings.
ZERO_TOLERANCE = 0.5  # In the value's own unit, where the paper finds no difference.

# What a paper did not test, we can neither reproduce nor fail to.
_OF_AN_EXTENSION = {"reproduced": "agrees", "not reproduced": "differs"}

_TAIL = 0.025
_DIGITS = 3


@dataclass(frozen=True)
class _Measurement:
    mean: float = np.nan
    low: float = np.nan
    high: float = np.nan
    units: int = 0


@dataclass(frozen=True)
class _Judgement:
    verdict: str
    measured: _Measurement
    note: str


def verdict(claim: ClaimSpec, low: float, high: float) -> str:
    """What a measured interval says about the claim. Its ends are NaN where there is none."""
    if not claim.comparable:
        return "not comparable"
    if claim.published is None:
        return "same direction" if low > 0 else _decided(holds=False, ruled_out=high <= 0)
    if claim.published < 0:
        low, high = -high, -low
    size, tolerance = abs(claim.published), _tolerance(claim)
    least, most = size - tolerance, size + tolerance
    near = least <= low and high <= most
    if claim.minus is None or claim.published == 0:
        return _decided(holds=near, ruled_out=high < least or low > most)
    if low > 0:
        return "reproduced" if near else "same direction"
    return "not reproduced" if high <= 0 or high < least else "inconclusive"


def _decided(holds: bool, ruled_out: bool) -> str:
    if holds:
        return "reproduced"
    return "not reproduced" if ruled_out else "inconclusive"


def _tolerance(claim: ClaimSpec) -> float:
    assert claim.published is not None
    if claim.tolerance is not None:
        return claim.tolerance
    if claim.kind == "formula":
        return _last_digit(claim.published) / 2
    if claim.published == 0:
        return ZERO_TOLERANCE
    # A published 0.9 stands for 0.85 to 0.95. A card cannot tell 2 from 2.0, so the finer one is assumed.
    return TOLERANCE * abs(claim.published) + min(_last_digit(claim.published), 0.1) / 2


def _last_digit(number: float) -> float:
    """0.001 for 0.011, and 1 for any whole number."""
    exponent = Decimal(str(number)).normalize().as_tuple().exponent
    return 10.0 ** min(0, int(exponent))


def judged(experiment: str, claims: Sequence[ClaimSpec], tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    rows = [{"experiment": experiment, **_judged(claim, tables[claim.table])} for claim in claims]
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _judged(claim: ClaimSpec, table: pd.DataFrame) -> dict[str, Any]:
    choices = dict(claim.choices())
    judgements = {name: _weakest_case(choice, table, len(choices)) for name, choice in choices.items()}
    judgement = _across_choices(claim.across, judgements) if claim.across else judgements[""]
    outcome, measured, notes = judgement.verdict, judgement.measured, [judgement.note]
    holds_in_full = outcome in ("reproduced", "formula agrees") or (
        outcome == "same direction" and claim.published is None
    )
    if measured.units and not holds_in_full:
        notes.append(claim.checked.strip())
    return {
        **claim.model_dump(include={"claim", "published", "source", "kind", "own_setup", "retry"}),
        "finding": claim.finding or claim.claim,
        "measured": round(measured.mean, _DIGITS) + 0.0,
        "low": measured.low,
        "high": measured.high,
        "verdict": _OF_AN_EXTENSION.get(outcome, outcome) if claim.kind == "extension" else outcome,
        "note": " ".join(filter(None, notes)),
        "units": measured.units,
    }


def _weakest_case(claim: ClaimSpec, table: pd.DataFrame, choices: int) -> _Judgement:
    cases = dict(claim.cases())
    measurements = {name: _measured(case, table, len(cases) * choices) for name, case in cases.items()}
    name = min(measurements, key=lambda name: _strength(measurements[name]))
    measured = measurements[name]
    if not measured.units:
        return _Judgement("not comparable", measured, "Some of the scores that it needs have failed or are missing.")
    notes = [f"The weakest of {len(cases)} cases: {name}."] if name else []
    outcome = _formula_verdict(claim, measured.mean) or verdict(claim, measured.low, measured.high)
    if outcome == "inconclusive" and np.isnan(measured.low):
        notes.append(_why_no_interval(measured.units))
    return _Judgement(outcome, measured, " ".join(notes))


def _across_choices(column: str, judgements: Mapping[str, _Judgement]) -> _Judgement:
    """The mean is that of the first choice, and the interval spans those of all."""
    for judgement in judgements.values():
        if not judgement.measured.units:
            return judgement
    outcomes = {one.verdict for one in judgements.values()}
    if "not reproduced" in outcomes and outcomes & {"reproduced", "same direction"}:
        outcome = DEPENDS
    else:  # A choice that is still open may yet bear the statement out.
        outcome = "inconclusive" if "inconclusive" in outcomes else max(outcomes, key=VERDICTS_BY_WEAKNESS.index)
    measurements = [one.measured for one in judgements.values()]
    low, high = np.min([one.low for one in measurements]), np.max([one.high for one in measurements])
    values = (name.removeprefix(f"{column} = ") for name in judgements)
    listed = "; ".join(
        f"{value}: {one.measured.mean:.2f}, {one.verdict}"
        for value, one in zip(values, judgements.values(), strict=True)
    )
    return _Judgement(outcome, replace(measurements[0], low=low, high=high), f"With {column} = {listed}.")


def _formula_verdict(claim: ClaimSpec, value: float) -> str | None:
    if claim.kind != "formula" or claim.published is None or not claim.comparable:
        return None
    return "formula agrees" if abs(value - claim.published) <= _tolerance(claim) else "formula differs"


def _measured(claim: ClaimSpec, table: pd.DataFrame, cases: int) -> _Measurement:
    samples = paired_samples(claim, table)
    if samples is None:
        return _Measurement()
    values, units = samples
    mean, count = float(values.mean()), len(set(units))
    low, high = bootstrap_interval(values, units)
    # Units that all give one value, as a bound or a constant does, say nothing about its spread.
    if claim.kind == "formula" or not high - low > 1e-9:
        return _Measurement(mean, units=count)
    stretch = _bonferroni_stretch(count, cases)
    low = mean + stretch * (low - mean)
    high = mean + stretch * (high - mean)
    low, high = np.clip(_rounded_outwards(low, high), *_possible_range(claim))
    return _Measurement(mean, low, high, count)


def _possible_range(claim: ClaimSpec) -> tuple[float, float]:
    """Each subtraction can go as far either way as its terms can differ."""
    least, most = possible_range(claim.value)
    for subtracted in (claim.minus, claim.relative_to):
        if subtracted is not None:
            least, most = least - most, most - least
    return least, most


def _bonferroni_stretch(units: int, cases: int) -> float:
    """How much wider an interval must be for all the cases' to hold at once."""
    freedom = units - 1
    return float(stdtrit(freedom, 1 - _TAIL / cases) / stdtrit(freedom, 1 - _TAIL))


def _rounded_outwards(low: float, high: float) -> tuple[float, float]:
    """So that the verdict follows from the figures that are shown."""
    scale = 10**_DIGITS
    return np.floor(low * scale) / scale, np.ceil(high * scale) / scale + 0.0


def _strength(measured: _Measurement) -> tuple[int, float]:
    """Of the cases of one claim, a missing one decides first, then a refuted one, then one without an interval."""
    if not measured.units:
        return 0, 0.0
    if measured.high <= 0:
        return 1, measured.high
    if np.isnan(measured.low):
        return 2, measured.mean
    return 3, measured.low


def _why_no_interval(units: int) -> str:
    if units < FEWEST_UNITS:
        return f"Too few independent units to tell: {units}, where an interval needs {FEWEST_UNITS}."
    return "Every unit gives the same value, so there is no interval."
