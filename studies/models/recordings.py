from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from studies.access import Scoped
from studies.models.accounts import User
from studies.models.patients import Visit
from studies.models.revisions import Revised
from studies.models.study import Study


class Recording(Revised):
    study_path, centre_path = "visit__patient__study", "visit__patient__centre"
    not_in_trail = ("findings",)

    class Verdict(models.TextChoices):
        USABLE = "usable", _("Usable")
        WITH_WARNINGS = "usable_with_warnings", _("Usable with warnings")
        NOT_USABLE = "not_usable", _("Not usable")

    visit = models.ForeignKey(Visit, models.PROTECT, related_name="recordings")
    kind = models.CharField(max_length=20)
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField(auto_now_add=True)
    # The part to analyse, in seconds from the first sample.
    start_s = models.FloatField(default=0, validators=[MinValueValidator(0)])
    end_s = models.FloatField(null=True, blank=True)
    # Start and end of a time in which both arms hung at rest, in seconds from the first sample.
    reference_pose_s = models.JSONField(null=True, blank=True)
    # A clinic test's tasks as a person set them: side, task, start_s and end_s. Null until someone has.
    segments = models.JSONField(null=True, blank=True)
    # Uploaded by mistake, or to the wrong visit: kept, but it counts nowhere.
    is_set_aside = models.BooleanField(default=False)

    # The current result's quality by the study's rules. Empty while there is no current result.
    verdict = models.CharField(max_length=20, choices=Verdict, blank=True)
    findings = models.JSONField(default=list, blank=True)
    # A study admin can accept particular faults. Any other fault still makes the recording unusable.
    accepted_faults = models.JSONField(default=list, blank=True)
    accepted_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    accepted_reason = models.TextField(blank=True)

    history = HistoricalRecords()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{_('Recording')} {self.pk}"

    @property
    def faults(self) -> list[dict[str, str]]:
        return [finding for finding in self.findings if finding["severity"] == "fault"]

    @property
    def is_accepted(self) -> bool:
        return bool(self.faults) and all(fault["code"] in self.accepted_faults for fault in self.faults)

    @property
    def is_usable(self) -> bool:
        return not self.is_set_aside and (not self.faults or self.is_accepted)

    @property
    def current_files(self) -> list["RecordingFile"]:
        return [file for file in self.files.all() if not file.is_replaced]

    @property
    def latest_run(self) -> "AnalysisRun":
        """Every recording has a run from the moment it is stored."""
        return self.runs.all()[0]

    @property
    def result_run(self) -> "AnalysisRun | None":
        """The newest run that finished."""
        return next((run for run in self.runs.all() if run.state == AnalysisRun.State.DONE), None)

    @property
    def proposed_moves(self) -> dict[str, str]:
        """The exchange of positions that the current result calls for, if any."""
        run = self.result_run
        return run.quality.get("exchange", {}) if run and not run.is_stale else {}


class RecordingFile(Scoped):
    study_path, centre_path = "recording__visit__patient__study", "recording__visit__patient__centre"

    recording = models.ForeignKey(Recording, models.PROTECT, related_name="files")
    position = models.CharField(max_length=20)
    # Set if the file holds one task of a clinic test.
    task = models.CharField(max_length=40, blank=True)
    name = models.CharField(max_length=255)
    size = models.PositiveBigIntegerField()
    stored_as = models.CharField(max_length=100)
    sha256 = models.CharField(max_length=64, db_index=True)
    # What the file does not say itself: which sensor, columns, units, rate.
    options = models.JSONField(default=dict, blank=True)
    device = models.CharField(max_length=100, blank=True, db_index=True)
    is_replaced = models.BooleanField(default=False)

    history = HistoricalRecords()

    class Meta:
        ordering = ["position", "pk"]

    def __str__(self) -> str:
        return self.name


class StudyRerun(Scoped):
    """Every recording of a study analysed again, a few at a time so that new uploads need not wait."""

    study_path, centre_path = "study", None

    study = models.ForeignKey(Study, models.PROTECT, related_name="reruns")
    started_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    started_at = models.DateTimeField(auto_now_add=True)
    finished_at = models.DateTimeField(null=True, blank=True)
    total = models.PositiveIntegerField()
    # Ids of the recordings that have not been queued yet.
    waiting = models.JSONField(blank=True)

    history = HistoricalRecords(excluded_fields=["waiting"])

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{_('Rerun')} {self.pk}"


class AnalysisRun(Scoped):
    """One analysis of a recording. A rerun adds a run; a finished one keeps its results for good."""

    study_path, centre_path = "recording__visit__patient__study", "recording__visit__patient__centre"

    not_in_trail = ("inputs", "settings", "attempts", "finished_at")

    class State(models.TextChoices):
        QUEUED = "queued", _("Queued")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")
        REPLACED = "replaced", _("Replaced by a newer run")

    OPEN_STATES = (State.QUEUED, State.RUNNING)

    recording = models.ForeignKey(Recording, models.PROTECT, related_name="runs")
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    is_stale = models.BooleanField(default=False)
    # All that the result depends on, fixed when the run is queued: files with their hashes, and sides.
    inputs = models.JSONField()
    settings = models.JSONField(blank=True)
    settings_hash = models.CharField(max_length=8)
    version = models.CharField(max_length=20, blank=True)
    study_rerun = models.ForeignKey(StudyRerun, models.PROTECT, null=True, blank=True, related_name="runs")

    queued_at = models.DateTimeField(auto_now_add=True)
    finished_at = models.DateTimeField(null=True, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    # When the run was last sent to the queue, or last heard from while running.
    seen_at = models.DateTimeField()
    progress = models.FloatField(default=0)
    step = models.CharField(max_length=100, blank=True)
    error = models.TextField(blank=True)

    results = models.JSONField(default=dict, blank=True)  # name: [value, reason]
    changes = models.JSONField(default=dict, blank=True)  # name: [earlier run's value, this run's]
    warnings = models.JSONField(default=list, blank=True)
    summary = models.JSONField(default=dict, blank=True)
    quality = models.JSONField(default=dict, blank=True)
    tables = models.JSONField(default=dict, blank=True)  # name: {"stored_as", "sha256"}, as Parquet

    history = HistoricalRecords(
        excluded_fields=[
            "seen_at",
            "progress",
            "step",
            "results",
            "changes",
            "warnings",
            "summary",
            "quality",
            "tables",
        ]
    )

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{_('Analysis')} {self.pk}"

    @property
    def is_open(self) -> bool:
        return self.state in self.OPEN_STATES
