"""A table as LaTeX that fits a paper: in the largest type that will do, and in several parts if it must be."""

import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from math import ceil, inf
from string import ascii_lowercase

from bss.report.tables.formats import Table, last_label
from bss.report.tables.latex_text import ems, escaped

MILLIMETRES = {"one-column": 80, "two-columns": 160}

_POINTS_PER_MM = 72.27 / 25.4
_HEIGHT = 480  # Points for the rows and notes of one float.
_LINE = 11.0  # Points, in the largest type.
_FEWEST_LINES = 12
_CAPTION_EM = 12  # Points, with some to spare.
_LONGEST_HEADING_WORD = 13
_LONGEST_CAPTION = 160
_WIDEST_WORD = 14  # Ems, in a caption or a note.
_MOST_NOTES = 6
_GAPS = ("", "n/a", "failed")
_PARTLY = re.compile(r"(n/a|failed) on \d+ of \d+")
_ABBREVIATIONS = ("Fig", "Figs", "Eq", "Eqs", "Sec", "Tab", "Ref", "App", "Dr", "al", "cf", "vs", "e.g", "i.e", "incl")
_NO_ABBREVIATION = "".join(rf"(?<!\b{re.escape(word)}\.)" for word in _ABBREVIATIONS)
_FIRST_SENTENCE = re.compile(rf"(?i:{_NO_ABBREVIATION})(?<=\.) (?=[A-Z])")


@dataclass(frozen=True)
class _Style:
    """`em` and `padding` are in points. A text column that is wider than `widest_text` is wrapped."""

    size: str
    em: float
    padding: float
    narrow_headings: bool
    widest_text: float = inf


# Computer Modern's small sizes are wider than their names say.
_STYLES = (
    _Style("small", 9.25, 5, False),
    _Style("small", 9.25, 4, True),
    _Style("footnotesize", 8.5, 3, True),
    _Style("footnotesize", 8.5, 2, True),
)
_SMALLEST = _Style("scriptsize", 8.0, 2, True)


def latex(table: Table, label: str, width: str = "auto") -> str:
    """One float, or several with the labels LABEL, LABEL:2 and so on. They need the booktabs package."""
    table = _abridged(table)
    groups = _alike_rows(table)
    width, style = _layout(table, groups, width)
    points = MILLIMETRES[width] * _POINTS_PER_MM
    caption, remainder = _caption(table.title)
    notes = [*remainder, *table.notes, table.best_note]
    footnotes = [mark for mark in dict.fromkeys(table.marks) if mark]
    prose = ems(caption) * _CAPTION_EM + ems(" ".join([*notes, *footnotes])) * _SMALLEST.em
    room = _HEIGHT / _LINE - ceil(prose / points)
    parts = [part for rows in groups for part in _parts(table, rows, style, points, max(room, _FEWEST_LINES))]
    environment = "table" if width == "one-column" else "table*"
    lines = [f"% Width: {width} ({MILLIMETRES[width]} mm). Needs \\usepackage{{booktabs}}."]
    for number, (rows, blocks) in enumerate(parts, 1):
        title = caption if len(parts) == 1 else f"{caption} Part {number} of {len(parts)}.".strip()
        lines += [
            f"\\begin{{{environment}}}[tp]",
            "\\centering",
            f"\\caption{{{escaped(title, _WIDEST_WORD)}}}",
            f"\\label{{{label}{f':{number}' * (number > 1)}}}",
            f"\\smallskip\\{style.size}\\setlength{{\\tabcolsep}}{{{style.padding:g}pt}}",
            "\n\\par\\medskip\n".join(_tabular(table, rows, columns, style) for columns in blocks),
            *_notes(table, rows, notes),
            f"\\end{{{environment}}}",
        ]
    return "\n".join([*lines, ""])


def _abridged(table: Table) -> Table:
    rows = [[cell.split()[0] if _PARTLY.fullmatch(cell) else cell for cell in row] for row in table.rows]
    notes = table.notes
    if len(notes) > _MOST_NOTES:
        notes = [*notes[: _MOST_NOTES - 2], "The Markdown table has further notes.", notes[-1]]
    if rows != table.rows:
        notes = [*notes, "No mean is given where a method failed on, or does not apply to, even one scene."]
    return replace(table, rows=rows, notes=notes, marks=table.marks or [""] * len(rows))


def _caption(title: str) -> tuple[str, list[str]]:
    first, *rest = _FIRST_SENTENCE.split(title, maxsplit=1)
    if len(first) > _LONGEST_CAPTION:
        return f"{first[:_LONGEST_CAPTION].rsplit(' ', 1)[0]} ...", [title]
    return first if not first or first.endswith((".", "?", "!")) else f"{first}.", rest


def _scored(table: Table, rows: Iterable[int]) -> set[int]:
    """The columns, other than the labels, in which one of these rows has a value."""
    first = last_label(table) + 1
    return {column for row in rows for column, cell in enumerate(table.rows[row][first:], first) if cell not in _GAPS}


def _filled(table: Table, rows: list[int]) -> list[int]:
    """The columns to show for these rows. They leave out those in which only other rows have values."""
    own = _scored(table, rows)
    of_others = _scored(table, range(len(table.rows))) - own if own else set()
    columns = range(last_label(table) + 1, len(table.header))
    return [column for column in columns if column not in of_others and any(table.rows[row][column] for row in rows)]


def _alike_rows(table: Table) -> list[list[int]]:
    """Rows that share no column, as separators and localisers do, make separate tables. A lone row stays."""
    groups: list[list[int]] = []
    for row in range(len(table.rows)):
        own = _scored(table, [row])
        related = [group for group in groups if not own or own & _scored(table, group)]
        related = related if own else related[-1:]
        groups = [group for group in groups if group not in related]
        groups.append(sorted([row, *(member for group in related for member in group)]))
    return sorted(groups) if groups and min(map(len, groups)) > 1 else [list(range(len(table.rows)))]


def _layout(table: Table, groups: list[list[int]], asked: str) -> tuple[str, _Style]:
    labels = list(range(last_label(table) + 1))
    width = "two-columns" if asked == "auto" else asked
    text_share = 0.45 if table.numeric else 0.9
    widest_text = text_share * MILLIMETRES[width] * _POINTS_PER_MM / len(labels)
    trials = [("one-column", style) for style in _STYLES[:3] if asked == "auto"]
    trials += [(width, style) for style in (*_STYLES, _SMALLEST)]
    trials += [(width, replace(style, widest_text=widest_text)) for style in _STYLES]
    for name, style in trials:
        needed = max(_width(table, rows, [*labels, *_filled(table, rows)], style) for rows in groups)
        if needed <= MILLIMETRES[name] * _POINTS_PER_MM:
            return name, style
    return width, replace(_STYLES[2], widest_text=widest_text)


def _heading(table: Table, column: int, style: _Style) -> list[str]:
    text = table.header[column]
    if not style.narrow_headings:
        return [text]
    text = re.sub(r"(?<=\d) (?=[a-z])", "\N{NO-BREAK SPACE}", text)  # A number keeps its unit.
    longest_word = min(max(map(len, re.split(r" |(?<=[a-z]-)", text))), _LONGEST_HEADING_WORD)
    longest_cell = max((len(row[column]) for row in table.rows), default=0)
    return textwrap.wrap(text, max(1, longest_word, min(longest_cell, _LONGEST_HEADING_WORD))) or [""]


def _cell_width(table: Table, row: int, column: int, style: _Style) -> float:
    marked = column == last_label(table) and bool(table.marks[row])
    return style.em * (ems(table.rows[row][column], [row, column] in table.best) + 0.8 * marked)


def _natural_width(table: Table, rows: list[int], column: int, style: _Style) -> float:
    heading = style.em * max(map(ems, _heading(table, column, style)))
    return max([heading, *(_cell_width(table, row, column, style) for row in rows)])


def _wraps(table: Table, rows: list[int], column: int, style: _Style) -> bool:
    return column not in table.numeric and _natural_width(table, rows, column, style) > style.widest_text


def _width(table: Table, rows: list[int], columns: list[int], style: _Style) -> float:
    widths = [
        style.widest_text if _wraps(table, rows, column, style) else _natural_width(table, rows, column, style)
        for column in columns
    ]
    return sum(widths) + 2 * style.padding * (len(columns) - 1)


def _blocks(table: Table, rows: list[int], style: _Style, points: float) -> list[list[int]]:
    """Runs of columns that each fit the width, with the labels before each."""
    labels = list(range(last_label(table) + 1))
    blocks = [list(labels)]
    for column in _filled(table, rows):
        if blocks[-1] != labels and _width(table, rows, [*blocks[-1], column], style) > points:
            blocks.append(list(labels))
        blocks[-1].append(column)
    return blocks


def _parts(
    table: Table, rows: list[int], style: _Style, points: float, room: float
) -> Iterator[tuple[list[int], list[list[int]]]]:
    """The rows and the blocks of columns of each float. `room` is in lines."""
    texts = [column for column in range(len(table.header)) if column not in table.numeric] or [0]
    heading = 2 + max(len(_heading(table, column, style)) for column in range(len(table.header)))

    def lines(some: list[int]) -> float:
        widths = (max(_cell_width(table, row, column, style) for column in texts) for row in some)
        return heading + sum(1.1 * max(1, ceil(1.2 * width / style.widest_text)) for width in widths)

    pages: list[list[int]] = [[]]
    for _, run in groupby(rows, lambda row: table.rows[row][0]):
        together = list(run)
        for some in [together] if lines(together) <= room else [[row] for row in together]:
            if pages[-1] and lines([*pages[-1], *some]) > room:
                pages.append([])
            pages[-1] += some
    for page in pages:
        blocks, stacked = _blocks(table, page, style, points), max(1, int(room // lines(page)))
        for start in range(0, len(blocks), stacked):
            yield page, blocks[start : start + stacked]


def _tabular(table: Table, rows: list[int], columns: list[int], style: _Style) -> str:
    wrapped = [column for column in columns if _wraps(table, rows, column, style)]
    sides = {column: "r" if column in table.numeric else "l" for column in columns}

    def heading(column: int) -> str:
        if column in wrapped:
            return paragraph(table.header[column])
        first, *others = map(escaped, _heading(table, column, style))
        stack = " \\\\ ".join([first, *others])
        return f"\\begin{{tabular}}[b]{{@{{}}{sides[column]}@{{}}}}{stack}\\end{{tabular}}" if others else first

    def paragraph(text: str, mark: str = "") -> str:
        content = escaped(text, style.widest_text / style.em - 1) + mark
        return f"\\parbox[t]{{{int(style.widest_text)}pt}}{{\\raggedright\\hspace{{0pt}}{content}\\strut}}"

    def cell(row: int, column: int) -> str:
        text = table.rows[row][column]
        mark = _footnote_sign(table, table.marks[row]) if column == last_label(table) else ""
        if column in wrapped:
            return paragraph(text, mark)
        if [row, column] in table.best:
            bold_minus = "\\boldmath" if text.startswith("-") else ""
            return f"\\textbf{{{bold_minus}{escaped(text)}}}"
        return escaped(text) + mark

    grouped = last_label(table) > 0 and 0 not in table.numeric
    lines = [f"\\begin{{tabular}}{{@{{}}{''.join(sides.values())}@{{}}}}", "\\toprule"]
    lines += [f"{' & '.join(map(heading, columns))} \\\\", "\\midrule"]
    for before, row in zip([None, *rows], rows, strict=False):
        cells = [cell(row, column) for column in columns]
        if grouped and before is not None and table.rows[before][0] == table.rows[row][0]:
            cells[0] = ""
        elif grouped and before is not None:
            lines.append("\\addlinespace")
        lines.append(f"{' & '.join(cells)} \\\\")
    return "\n".join([*lines, "\\bottomrule", "\\end{tabular}"])


def _footnote_sign(table: Table, mark: str) -> str:
    if not mark:
        return ""
    number = list(dict.fromkeys(filter(None, table.marks))).index(mark)
    return f"\\textsuperscript{{{ascii_lowercase[number] if number < len(ascii_lowercase) else number}}}"


def _notes(table: Table, rows: list[int], notes: list[str]) -> list[str]:
    marks = dict.fromkeys(filter(None, (table.marks[row] for row in rows)))
    texts = [f"{_footnote_sign(table, mark)}{escaped(mark.rstrip('.'), _WIDEST_WORD)}." for mark in marks]
    texts += [escaped(note, _WIDEST_WORD) for note in notes if note]
    return ["\\par\\smallskip", "\\parbox{\\linewidth}{\\scriptsize\\raggedright", *texts, "}"] if texts else []
