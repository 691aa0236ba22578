"""How REDCap says whether a form was filled in."""

import re

from analysis.questionnaires.registry import INSTRUMENTS
from studies.importing.cells import plain
from studies.importing.targets import Target

_STATUSES = {"0": "incomplete", "1": "unverified", "2": "complete"}


def status_columns(mapped: list[tuple[int, str, Target]]) -> dict[str, int | None]:
    """For each column, the index of its form's status: the next one, unless that names another form."""
    statuses = {i: plain(name).removesuffix("_complete") for i, name, t in mapped if t.key == "form_status"}
    by_form = {form: index for index, form in statuses.items() if form in INSTRUMENTS}
    found: dict[str, int | None] = {}
    following = None
    for index, column, target in reversed(mapped):
        following = index if index in statuses else following
        may_be_moved = following is None or statuses[following] in by_form
        found[column] = by_form.get(target.name.partition("_")[0], following) if may_be_moved else following
    return found


def form_status(cell: str) -> str:
    text = re.sub(r"[.,]0+$", "", cell.casefold()[:80])
    return _STATUSES.get(text, text)


def is_unticked(target: Target, column: str, value: float, status: str) -> bool:
    """REDCap exports 0 for every checkbox, even of a form that nobody opened."""
    if not target.item or value or status not in ("", "incomplete"):
        return False
    is_marked = "___" in column or "(choice=" in column
    # Headings may have been tidied, but the Constant score's outward rotation is always a row of checkboxes.
    return is_marked or (bool(status) and target.item.key.startswith("constant_er_"))
