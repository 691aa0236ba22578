"""Exchanges of a recording's sensors: which are possible, and what they are called."""

from collections.abc import Collection, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.text import get_text_list
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from analysis.body import POSITION_LABELS, SIDES, Position
from analysis.kinds import KINDS

# From the position that files have to the one that they get. Files at any other position stay.
Moves = Mapping[Position, Position]

# As they read within a sentence.
POSITION_PHRASES = {
    position: label if label.startswith("EMG") else label.lower()
    for position, label in POSITION_LABELS.items()
}


def moves_checked(moves: Moves, *, kind: str, occupied: Collection[Position]) -> dict[Position, Position]:
    """Those that move a file."""
    positions = KINDS[kind].positions
    if not {*moves, *moves.values()} <= set(positions):
        raise _refusal(_("A sensor's position is one of: %s.") % ", ".join(positions))
    moving = {old: new for old, new in moves.items() if old in occupied and old != new}
    if not moving:
        raise _refusal(_("No file would move. Choose another position for at least one sensor."))
    afterwards = [moving.get(position, position) for position in set(occupied)]
    for position in positions:
        # Their files would be read as parts of one sensor's recording.
        if afterwards.count(position) > 1:
            message = _("Two sensors would be on the %s. Give each a position of its own.")
            raise _refusal(message % _(POSITION_PHRASES[position]))
    return moving


def segments_moved(segments: list[dict[str, Any]] | None, moves: Moves) -> list[dict[str, Any]] | None:
    """Tasks are times in an arm's file. They follow it to the other arm, and are void if it is no arm's."""
    if segments is None or any((old in SIDES) != (new in SIDES) for old, new in moves.items()):
        return None
    return [row | {"side": moves.get(row["side"], row["side"])} for row in segments]


def exchange_in_words(moves: Moves) -> str:
    """An order without its full stop, such as "Exchange right arm and trunk"."""
    steps = [
        {"old": _(POSITION_PHRASES[old]), "new": _(POSITION_PHRASES[moves[old]])}
        for old in POSITION_LABELS
        if old in moves
    ]
    if len(moves) == 2 and set(moves) == set(moves.values()):
        return _("Exchange %(old)s and %(new)s") % steps[0]
    ways = get_text_list([_("from %(old)s to %(new)s") % step for step in steps], _("and"))
    return ngettext("Move the file %s", "Move the files %s", len(steps)) % ways


def exchange_reason(moves: Moves) -> str:
    """For the history, which is kept in English."""
    steps = (f"{POSITION_PHRASES[old]} to {POSITION_PHRASES[new]}" for old, new in sorted(moves.items()))
    return f"Files were moved: {'; '.join(steps)}."


def _refusal(message: str) -> ValidationError:
    return ValidationError({"moves": message})
