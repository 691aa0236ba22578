"""A record's earlier revisions, for someone who may edit it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from studies.access import Action, can
from studies.models import User


@dataclass(frozen=True)
class Change:
    by: str
    at: datetime
    reason: str


def record_at(record: Any, revision: int) -> Any | None:
    version = record.history.filter(revision=revision).order_by("history_id").last()
    return version.instance if version else None


def changes_since(*, user: User, record: Any, revision: int) -> list[Change]:
    """Those that people made. Reasons belong to the trail, so only its readers get them."""
    versions = record.history.filter(revision__gt=revision).exclude(history_user=None)
    reads_trail = can(user, Action.AUDIT, record)
    return [
        Change(str(row.history_user), row.history_date, (reads_trail and row.history_change_reason) or "")
        for row in versions.select_related("history_user").order_by("history_id")
    ]
