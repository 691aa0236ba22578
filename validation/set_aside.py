"""The people whose recordings were not looked at until the rules had been chosen."""

from pathlib import Path

# By the folder of their recordings.
SET_ASIDE = {
    **dict.fromkeys(("exercises", "angles", "chair"), ("p03", "p09")),
    "everyday": ("c13",),
    "sports": ("p5",),
    "chest": ("s07", "s11", "s19"),
    "waist": ("user05", "user11", "user17", "user23", "user29"),
}


def is_set_aside(person: Path) -> bool:
    return person.name in SET_ASIDE.get(person.parent.name, ())
