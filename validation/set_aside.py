"""The people whose recordings are not looked at while the daily-life rules are chosen."""

from pathlib import Path

SET_ASIDE = {"exercises": ("p03", "p09"), "everyday": ("c13",)}


def is_set_aside(person: Path) -> bool:
    return person.name in SET_ASIDE.get(person.parent.name, ())
