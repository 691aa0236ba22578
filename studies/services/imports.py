"""Importing tables: upload, choose, preview, then apply all or nothing."""

import datetime
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _

from analysis.errors import InputError
from studies.access import Action, require
from studies.importing.header_rows import read_list
from studies.importing.layout import timepoint_key
from studies.importing.plain_words import in_plain_words
from studies.importing.plan import PatientPlan, Plan
from studies.importing.questions import UnclearError
from studies.importing.sheet import Place
from studies.importing.tables import MAX_BYTES
from studies.importing.targets import targets
from studies.importing.times import Times
from studies.models import Patient, Study, User
from studies.models.imports import DataImport, ImportFile
from studies.services.patients import patient_enrol, patient_update, visit_create, visit_update
from studies.services.responses import response_save, totals_report
from studies.services.tracking import fresh_for_update, require_reason
from studies.services.trail import Via, changes_via

MAX_FILES = 10
KEPT_FOR = datetime.timedelta(hours=24)


def import_start(*, user: User, study: Study, files: Sequence["File[Any]"]) -> DataImport:
    require(user, Action.ENTER, study)
    if not 1 <= len(files) <= MAX_FILES:
        raise ValidationError({"files": _("Choose from 1 to %d files.") % MAX_FILES})
    contents = {str(file.name)[-255:]: file.read(MAX_BYTES + 1) for file in files}
    if len(contents) < len(files):
        raise ValidationError({"files": _("Two files have the same name. Rename one.")})
    if sum(map(len, contents.values())) > MAX_BYTES:
        message = _("An import holds at most %d MB. Import the data in parts.") % (MAX_BYTES // 1_000_000)
        raise ValidationError({"files": message})
    times = Times(dict(study.timepoints.values_list("code", "label")))
    for name, content in contents.items():
        try:
            with suppress(UnclearError):
                read_list(content, name, times)
        except InputError as error:
            raise ValidationError(
                {"files": str(error) if name in str(error) else f"{name}: {error}"}
            ) from None
    with transaction.atomic():
        data_import = DataImport.objects.create(study=study, owner=user)
        for name, content in contents.items():
            data_import.files.create(name=name, content=content, sha256=hashlib.sha256(content).hexdigest())
    return data_import


@transaction.atomic
def import_choose(
    *,
    user: User,
    data_import: DataImport,
    name: str,
    columns: Mapping[str, str] | None = None,
    answers: Mapping[str, str] | None = None,
    timepoints: Mapping[str, str] | None = None,
) -> None:
    """Add to the choices for one file. An empty target leaves a column out.

    `timepoints` gives columns a timepoint's code; an empty one goes back to what the file says.
    """
    file = _open(user, data_import, hold=True).files.defer("content").filter(name=name).first()
    if file is None:
        raise ValidationError({"name": _("This import has no file of that name.")})
    if unknown := sorted(set((columns or {}).values()) - {"", *targets()}):
        raise ValidationError(
            {
                "columns": _("A column cannot be imported as %s. Choose from the list of targets.")
                % ", ".join(unknown)
            }
        )
    codes = list(data_import.study.timepoints.values_list("code", flat=True))
    if set((timepoints or {}).values()) - {"", *codes}:
        raise ValidationError({"timepoints": _("Use this study's timepoints: %s.") % ", ".join(codes)})
    file.answers |= {timepoint_key(column): code for column, code in (timepoints or {}).items()}
    file.columns |= columns or {}
    file.answers |= answers or {}
    file.save(update_fields=["columns", "answers"])


def import_preview(*, user: User, data_import: DataImport) -> Plan:
    """Only reads."""
    return Plan(user, _open(user, data_import))


@transaction.atomic
def import_apply(
    *,
    user: User,
    data_import: DataImport,
    fingerprint: str,
    accept_warnings: bool = False,
    reason: str = "",
    origin: str = "",
) -> DataImport:
    """`fingerprint` is the preview's. `origin` says where totals come from; by default, the files."""
    data_import = _open(user, data_import, hold=True)
    study = fresh_for_update(data_import.study)
    data_import.study = study
    # Held before they are compared, so that nothing changes between the check and the writing.
    patients = Patient.objects.restrict(user, Action.ENTER).filter(study=study).order_by("pk")
    list(patients.select_for_update(no_key=True).values_list("pk"))
    plan = Plan(user, data_import)
    _refuse_unready(plan, fingerprint, accept_warnings)
    if plan.needs_reason:
        require_reason(reason)
    names = ", ".join(sheet.file.name for sheet in plan.sheets)
    reason = reason.strip() or _("Imported from %s.") % names
    with changes_via(Via.IMPORT):
        for patient in plan.patients:
            _write(user, plan, patient, reason, (origin or names)[:255])
    ImportFile.objects.filter(data_import=data_import).update(content=b"", columns={}, answers={})
    data_import.applied_at, data_import.counts = timezone.now(), plan.counts
    data_import.save()
    return data_import


@transaction.atomic
def import_abandon(*, user: User, data_import: DataImport) -> None:
    _open(user, data_import, hold=True).delete()


def imports_expire() -> int:
    """For the sweeper: deletes the imports left unapplied for too long, and counts them."""
    old = DataImport.objects.filter(applied_at=None, created_at__lt=timezone.now() - KEPT_FOR)
    return old.delete()[1].get(DataImport._meta.label, 0)


def _open(user: User, data_import: DataImport, hold: bool = False) -> DataImport:
    rows = DataImport.objects.select_for_update() if hold else DataImport.objects.all()
    data_import = get_object_or_404(rows, pk=data_import.pk)
    if data_import.owner_id != user.pk:
        raise Http404
    require(user, Action.ENTER, data_import.study)
    if data_import.applied_at:
        raise ValidationError(_("This import is already applied."))
    return data_import


def _refuse_unready(plan: Plan, fingerprint: str, accept_warnings: bool) -> None:
    if plan.has_open_questions:
        raise ValidationError(_("Nothing is imported yet. Answer the questions first."))
    if plan.errors:
        first = plan.errors[0]
        raise ValidationError(
            _("Nothing is imported, because of errors.") + f" {first.place}: {first.message}"
        )
    if plan.fingerprint != fingerprint:
        raise ValidationError(_("Nothing is imported: the data changed since the preview. Check it again."))
    if plan.warnings and not accept_warnings:
        raise ValidationError(
            {"accept_warnings": _("Check the warnings and confirm them, or correct the file.")}
        )


def _write(user: User, plan: Plan, planned: PatientPlan, reason: str, origin: str) -> None:
    patient = planned.patient
    with _blaming(planned.place):
        if not patient.pk:
            patient = patient_enrol(user=user, centre=patient.centre, code=patient.code, **planned.fields)
        elif planned.fields:
            patient = patient_update(user=user, patient=patient, reason=reason, **planned.fields)
    for step in planned.visits:
        with _blaming(step.place):
            if (visit := step.stored) is None:
                timepoint = plan.timepoints[step.timepoint]
                visit = visit_create(user=user, patient=patient, timepoint=timepoint, **step.fields)
            elif step.fields:
                visit = visit_update(user=user, visit=visit, reason=reason, **step.fields)
            for (instrument, side), answers in step.forms.items():
                response_save(
                    user=user, visit=visit, instrument=instrument, side=side, answers=answers, reason=reason
                )
            if step.totals:
                totals_report(user=user, visit=visit, totals=step.totals, origin=origin, reason=reason)


@contextmanager
def _blaming(place: Place) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        causes = " ".join(message for _name, message in in_plain_words(error))
        raise ValidationError(_("Nothing is imported.") + f" {place}: {causes}") from None
