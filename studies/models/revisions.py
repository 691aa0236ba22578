from django.db import models

from studies.access import Scoped


class Revised(Scoped):
    """A record that people edit. `save_tracked` counts its changes, so that a stale edit can be told."""

    revision = models.PositiveIntegerField(default=1)

    class Meta:
        abstract = True
