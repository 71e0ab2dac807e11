"""Sets the papers' statements against our measurements. docs/claims.md states the rule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bss.bench.claim_samples import paired_samples
from bss.bench.claim_spec import ClaimSpec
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
        return "reproduced" if low > 0 else "not reproduced" if high <= 0 else "inconclusive"
    if claim.published < 0:
        low, high = -high, -low
    least, most = abs(claim.published) - _tolerance(claim), abs(claim.published) + _tolerance(claim)
    near = least <= low and high <= most
    if claim.minus is None or claim.published == 0:
        return "reproduced" if near else "not reproduced" if high < least or low > most else "inconclusive"
    if low > 0:
        return "reproduced" if near else "same direction"
    return "not reproduced" if high <= 0 or high < least else "inconclusive"


def _tolerance(claim: ClaimSpec) -> float:
    assert claim.published is not None
    if claim.tolerance is not None:
        return claim.tolerance
    if claim.kind == "formula":  # Half of the last published digit.
        return 0.5 * 10.0 ** min(0, int(Decimal(str(claim.published)).normalize().as_tuple().exponent))
    return TOLERANCE * abs(claim.published) or ZERO_TOLERANCE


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
        outcome, notes = "not comparable", ["Some of the scores that it needs have failed or are missing."]
    else:
        outcome = _formula_verdict(claim, measured.mean) or verdict(claim, measured.low, measured.high)
        if outcome == "inconclusive" and np.isnan(measured.low):
            notes.append(_why_no_interval(measured.units))
        if outcome not in ("reproduced", "formula agrees"):
            notes.append(claim.checked.strip())
    return {
        **claim.model_dump(include={"claim", "published", "source", "kind"}),
        **{"measured": round(measured.mean, _DIGITS), "low": measured.low, "high": measured.high},
        **{"verdict": outcome, "note": " ".join(filter(None, notes)), "units": measured.units},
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
    stretch = stdtrit(count - 1, 1 - _TAIL / cases) / stdtrit(count - 1, 1 - _TAIL)  # Bonferroni's correction.
    low, high = mean + stretch * (low - mean), mean + stretch * (high - mean)
    scale = 10**_DIGITS  # Rounded outwards, so that the verdict follows from the figures that are shown.
    return _Measurement(mean, np.floor(low * scale) / scale, np.ceil(high * scale) / scale, count)


def _strength(measured: _Measurement) -> tuple[int, float]:
    """Of the cases of one claim, a missing one decides first, then a refuted one, then one without an interval."""
    if not measured.units:
        return 0, 0.0
    if measured.high <= 0:
        return 1, measured.high
    return (2, measured.mean) if np.isnan(measured.low) else (3, measured.low)


def _why_no_interval(units: int) -> str:
    if units < FEWEST_UNITS:
        return f"Too few independent units to tell: {units}, where an interval needs {FEWEST_UNITS}."
    return "Every unit gives the same value, so there is no interval."
