"""Lists with two rows of headings, such as timepoints merged over their measures."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise, takewhile, zip_longest

from studies.importing.cells import number_readings
from studies.importing.headings import MEASURED_AGAIN
from studies.importing.tables import MAX_TITLE_ROWS, Table, as_table, read_grid, title_rows
from studies.importing.targets import propose, targets
from studies.importing.times import LONGEST_NAME, Times


def read_list(content: bytes, name: str, times: Times, *, encoding: str = "", sheet: str = "") -> Table:
    """As `read_table`, with two rows of headings joined into one: "3 months DASH"."""
    grid = read_grid(content, name, encoding=encoding, sheet=sheet)
    for index, ((above, upper), (number, lower)) in enumerate(pairwise(grid.rows[: MAX_TITLE_ROWS + 2])):
        pairs = list(zip_longest(upper, lower, fillvalue=""))
        if _are_headings(pairs, times):
            merges = {
                first: last for (row, first), last in grid.merges.items() if row == above and last > first
            }
            headings = (number, _joined(pairs, merges, times))
            return as_table([headings, *grid.rows[index + 2 :]], grid.is_workbook)
        if any(_key(cell) == "patient" for cell in upper) and index >= title_rows(grid.rows):
            break
    return as_table(grid.rows[title_rows(grid.rows) :], grid.is_workbook)


def _are_headings(pairs: list[tuple[str, str]], times: Times) -> bool:
    below = [lower for _upper, lower in pairs if lower]
    names_code = any(_key(cell) == "patient" for cell in below)
    is_patients_row = not names_code and any(_key(upper) == "patient" and lower for upper, lower in pairs)
    if is_patients_row or any(number_readings(cell) or _key(cell) == "timepoint" for cell in below):
        return False
    # What stands in the first column alone is a title.
    labelled = [(upper, lower) for upper, lower in pairs[1:] if upper and lower and upper != lower]
    if any(_is_of_visit(upper) and times.is_time(lower) for upper, lower in labelled):
        return True
    if not (names_code or any(_is_of_visit(cell) for cell in below)):
        return False
    repeats = Counter(below)
    over_repeats = sum(repeats[lower] > 1 for _upper, lower in labelled)
    return over_repeats > 1 or any(times.is_time(upper) for upper, _lower in labelled)


def _joined(pairs: list[tuple[str, str]], merges: Mapping[int, int], times: Times) -> list[str]:
    repeats = Counter(lower for _upper, lower in pairs if lower)
    # An unmerged label reaches to the next one, unless labels stand mid-way over their columns.
    unlabelled = takewhile(lambda pair: not (times.is_time(pair[0]) or _is_of_visit(pair[0])), pairs)
    is_centred = next((not upper for upper, lower in unlabelled if repeats[lower] > 1), False)
    headings, label, last = [], "", -1
    for index, (upper, lower) in enumerate(pairs):
        if upper:
            reaches_on = index and lower and not (merges or is_centred)
            label, last = upper, merges.get(index, len(pairs) if reaches_on else index)
        elif not lower and not merges:
            last = -1
        is_detail = _key(lower) and not _is_of_visit(lower) and repeats[lower] == 1
        is_dated = _key(lower) in MEASURED_AGAIN and times.is_time(label)
        if not lower:
            headings.append(upper)
        elif index > last or label == lower or (is_detail and not is_dated):
            headings.append(lower)
        else:
            headings.append(f"{label} {lower}")
    return headings


def _key(cell: str) -> str:
    return propose(cell) if 0 < len(cell) <= LONGEST_NAME else ""


def _is_of_visit(cell: str) -> bool:
    return bool(key := _key(cell)) and targets()[key].is_of_visit
