"""Writes the measured figures into README.md, from results/ and benchmarks/results/: `python -m tools.readme`."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from bss.base.files import write_text
from bss.report.findings import (
    DEPENDS,
    OTHER_MATERIAL,
    OWN_SETUP,
    SIGN_ON_OTHER_MATERIAL,
    SIGN_ON_OWN_SETUP,
    findings_in,
    tallies,
)
from bss.report.statistics import bootstrap_interval, scene_means, scene_units
from bss.report.tables.formats import markdown_grid, read_csv

ROOT = Path(__file__).resolve().parents[1]
SUITE = "standard-1"

# By their labels in results/standard. One that has no score there gets no row.
_METHODS = {
    "oracle-fullrank-long": "Oracle: the full-rank model, given the true images, with a 512 ms window",
    "oracle-fullrank": "Oracle: the full-rank model, given the true images, with the thesis's 64 ms window",
    "learned": "**[`learned`](docs/methods/learned.md)**, which is trained",
    "auto": "**[`auto`](docs/methods/auto.md)**, which needs no training",
    "fastmnmf": "`fastmnmf`",
    "best peer": "The best [third-party peer](docs/peers.md)",
    "fullrank": "`fullrank`, the blind method of Duong's thesis",
    "mixture": "Doing nothing",
}
_PEER_PREFIXES = ("pra-", "ssspy-")
# The page of benchmarks/results/, the task and the peer there, and the row's name here.
_RACES = (
    ("blind", "`auto`", "ssspy's cACGMM", "`auto`, against ssspy's cACGMM"),
    ("blind", "`cacgmm`", "ssspy's cACGMM", "`cacgmm`, against ssspy's cACGMM"),
    ("core", "10 EM iterations", "norbert", "Ten iterations of full-rank EM, against norbert"),
    ("core", "BSS Eval images", "mir_eval", "BSS Eval, against mir_eval"),
)
_TESTS = {
    OWN_SETUP: "A size, on the paper's own set-up with our voices",
    OTHER_MATERIAL: "A size, on other material",
    SIGN_ON_OWN_SETUP: "Only a sign, on the paper's own set-up with our voices",
    SIGN_ON_OTHER_MATERIAL: "Only a sign, on other material",
}


def _ranked(root: Path, experiment: str, dataset: str) -> pd.DataFrame:
    board = pd.read_csv(root / "results" / experiment / "leaderboard.csv")
    return board[(board["dataset"] == dataset) & board["rank"].notna()].set_index("method")


def _suite_scores(root: Path) -> pd.DataFrame:
    """Without the scenes that were given faults, which belong to no condition."""
    scores = pd.read_csv(root / "results" / "standard" / "scores.csv", low_memory=False)
    return scores[scores["condition"].notna()]


def quality(root: Path) -> str:
    """The intervals resample within each condition, as those of the suite's own tables do."""
    scores = _suite_scores(root)
    scenes = len(scene_means(scores, "sdr"))
    rooms = _ranked(root, "leaderboard", "speech-rooms")["sdr"].to_dict()
    rooms["best peer"] = max(sdr for method, sdr in rooms.items() if method.startswith(_PEER_PREFIXES))
    rows = []
    for method, title in _METHODS.items():
        if (own := scores[scores["method"] == method]).empty:
            continue
        means = scene_means(own, "sdr").dropna()
        if len(means) < scenes:
            raise ValueError(f"{method} has a score on only {len(means)} of the suite's {scenes} scenes")
        low, high = bootstrap_interval(means, scene_units(own)[means.index], means.index.get_level_values("dataset"))
        in_rooms = f"{rooms[method]:.1f}" if method in rooms else "not run"
        rows.append([title, f"{means.mean():.1f}", f"{low:.1f} to {high:.1f}", in_rooms])
    rows.sort(key=lambda row: -float(row[1]))
    return markdown_grid(["Method", f"`{SUITE}`", "95% interval", "`speech-rooms`"], rows, numeric=[1, 2, 3])


def _rows_of(page: str) -> Iterator[dict[str, str]]:
    for table in re.findall(r"(?:^\|.*\n)+", page, re.MULTILINE):
        header, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines())
        yield from (dict(zip(header, row, strict=True)) for row in rows)


def speed(root: Path) -> str:
    rows = []
    for name, task, peer, title in _RACES:
        path = root / "benchmarks" / "results" / f"{name}.md"
        page = path.read_text(encoding="utf-8")
        row = next((row for row in _rows_of(page) if (row.get("Task"), row.get("Peer")) == (task, peer)), None)
        threads = re.search(r"with (\d+) thread", page)
        if row is None or threads is None:
            raise ValueError(f"{path} lacks its thread count, or the row of {task} against {peer}")
        if "Our SDR (dB)" in row:
            sdr = f"{float(row['Our SDR (dB)']):.1f}, {float(row['Peer SDR (dB)']):.1f}"
        else:
            sdr = f"Within {float(row['Largest difference (dB)']):.0e} dB"
        rows.append([title, threads[1], f"{float(row['Times faster']):.1f}", sdr])
    return markdown_grid(
        ["On 10 s of stereo", "Threads", "Times faster", "SDR: ours, and the peer's"], rows, numeric=[1, 2, 3]
    )


def _findings(root: Path) -> str:
    findings = findings_in(read_csv(root / "results" / "claims.csv"))
    tested = tallies(findings)
    lines = [
        f"- We could test {sum(verdicts.total() for verdicts in tested.values())} of the papers' {len(findings)} "
        "[findings](results/claims.md). The tests differ in what they show:"
    ]
    for test, verdicts in tested.items():
        lines.append(f"  - {_TESTS[test]}: {', '.join(f'{n} {verdict}' for verdict, n in verdicts.most_common())}.")
    if any(one.verdict == DEPENDS and one.name.startswith("The inverse-Wishart prior") for one in findings):
        lines.append(
            "- The gain of the inverse-Wishart prior [depends on the variances' start]"
            "(docs/methods/location-priors.md#the-variances-start), which the thesis leaves open."
        )
    return "\n".join(lines)


def limits(root: Path) -> str:
    music, turns = (_ranked(root, "standard", f"{SUITE}-{name}")["sdr"] for name in ("music", "conversation"))
    others = _suite_scores(root).query("method == 'auto' and condition != 'conversation'")
    without_turns = scene_means(others, "sdr").mean()
    counted = pd.read_csv(root / "results" / "standard" / "source-count.csv")["percent_right"].mean()
    return (
        f"{_findings(root)}\n"
        f"- `auto` is made for speech. On the suite's music it scores {music['auto']:.1f} dB, where doing nothing "
        f"scores {music['mixture']:.1f}.\n"
        f"  Conversation, at {turns['auto']:.1f} dB, lifts its overall mean, which is {without_turns:.1f} dB without "
        "that condition.\n"
        f"  It counts the talkers rightly in {counted:.0f}% of the suite's speech scenes.\n"
        f"{_lost_talkers(root)}"
    )


def _lost_talkers(root: Path) -> str:
    outcomes = pd.read_csv(root / "results" / "everyday" / "outcomes.csv").query("method == 'auto'")
    sound, mishaps = outcomes.query("mishap == 'none'"), outcomes.query("mishap != 'none'")
    return (
        f"- On [everyday devices](docs/everyday.md), `auto` loses a talker in {sound['percent_lost'].mean():.1f}% of "
        f"the scenes, and in {sound['percent_lost_in_silence'].mean():.1f}% without a warning.\n"
        f"  After a [mishap](docs/mishaps.md), it stays within 6 dB in {mishaps['percent_coped'].mean():.0f}%, and "
        f"fails without a warning in {mishaps['percent_failed_in_silence'].mean():.1f}%."
    )


_BLOCKS: dict[str, Callable[[Path], str]] = {"quality": quality, "speed": speed, "limits": limits}


def refreshed(readme: str, root: Path) -> str:
    for name, content in _BLOCKS.items():
        start, end = f"<!-- {name}: written by `python -m tools.readme` -->\n", "\n<!-- end -->"
        before, found, rest = readme.partition(start)
        if not found or end not in rest:
            raise ValueError(f"README.md lacks the block that begins with {start}")
        readme = f"{before}{start}{content(root)}\n{end}{rest.partition(end)[2]}"
    return readme


if __name__ == "__main__":
    write_text(ROOT / "README.md", refreshed((ROOT / "README.md").read_text(encoding="utf-8"), ROOT))
