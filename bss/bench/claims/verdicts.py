"""Sets the papers' statements against our measurements. docs/claims.md states the rule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bss.bench.claims.samples import paired_samples
from bss.bench.claims.spec import ClaimSpec
from bss.report.statistics import FEWEST_UNITS, bootstrap_interval

COLUMNS = ("experiment", "claim", "published", "measured", "low", "high", "verdict", "source", "note", "kind", "units")

# A wider interval can only move a verdict towards the end.
VERDICTS = ("reproduced", "same direction", "not reproduced", "inconclusive")

TOLERANCE = 0.1  # Of the published value, which is rounded and comes from other recordings.
ZERO_TOLERANCE = 0.5  # In the value's own unit, where the paper finds no difference.

_TAIL = 0.025
_DIGITS = 3


@dataclass(frozen=True)
class _Measurement:
    mean: float = np.nan
    low: float = np.nan
    high: float = np.nan
    units: int = 0


def verdict(claim: ClaimSpec, low: float, high: float) -> str:
    """What a measured interval says about the claim. Its ends are NaN where there is none."""
    if not claim.comparable:
        return "not comparable"
    if claim.published is None:
        return _decided(holds=low > 0, ruled_out=high <= 0)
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
    return TOLERANCE * abs(claim.published) if claim.published else ZERO_TOLERANCE


def _last_digit(number: float) -> float:
    """0.001 for 0.011, and 1 for any whole number."""
    exponent = Decimal(str(number)).normalize().as_tuple().exponent
    return 10.0 ** min(0, int(exponent))


def judged(experiment: str, claims: Sequence[ClaimSpec], tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    rows = [{"experiment": experiment, **_judged(claim, tables[claim.table])} for claim in claims]
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _judged(claim: ClaimSpec, table: pd.DataFrame) -> dict[str, Any]:
    cases = dict(claim.cases())
    measurements = {name: _measured(case, table, len(cases)) for name, case in cases.items()}
    name = min(measurements, key=lambda name: _strength(measurements[name]))
    measured = measurements[name]
    notes = [f"The weakest of {len(cases)} cases: {name}."] if name else []
    if not measured.units:
        outcome = "not comparable"
        notes = ["Some of the scores that it needs have failed or are missing."]
    else:
        outcome = _formula_verdict(claim, measured.mean) or verdict(claim, measured.low, measured.high)
        if outcome == "inconclusive" and np.isnan(measured.low):
            notes.append(_why_no_interval(measured.units))
        if outcome not in ("reproduced", "formula agrees"):
            notes.append(claim.checked.strip())
    return {
        **claim.model_dump(include={"claim", "published", "source", "kind"}),
        "measured": round(measured.mean, _DIGITS),
        "low": measured.low,
        "high": measured.high,
        "verdict": outcome,
        "note": " ".join(filter(None, notes)),
        "units": measured.units,
    }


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
    return _Measurement(mean, *_rounded_outwards(low, high), count)


def _bonferroni_stretch(units: int, cases: int) -> float:
    """How much wider an interval must be for all the cases' to hold at once."""
    freedom = units - 1
    return float(stdtrit(freedom, 1 - _TAIL / cases) / stdtrit(freedom, 1 - _TAIL))


def _rounded_outwards(low: float, high: float) -> tuple[float, float]:
    """So that the verdict follows from the figures that are shown."""
    scale = 10**_DIGITS
    return np.floor(low * scale) / scale, np.ceil(high * scale) / scale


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
