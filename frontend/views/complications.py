from functools import partial

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from frontend.forms.base import ReasonForm
from frontend.forms.patients import ComplicationForm
from frontend.views.common import Request, find_patient, form_data, submit
from frontend.views.editing import edit_page
from frontend.views.patients import back_to_patient, patient_form_page
from studies.access import Action
from studies.models.patients import Complication
from studies.selectors.patient_record import complication_list
from studies.selectors.records import study_get
from studies.services.complications import complication_add, complication_remove, complication_update


def new(request: Request, slug: str, patient_id: int) -> HttpResponse:
    patient = find_patient(request, slug, patient_id, Action.ENTER)
    form = ComplicationForm(form_data(request))
    if submit(form, complication_add, user=request.user, patient=patient):
        return back_to_patient(request, patient, _("The complication is recorded."))
    return patient_form_page(request, patient, form, title=_("Add a complication for %s") % patient.code)


def edit(request: Request, slug: str, complication_id: int) -> HttpResponse:
    complication = _find(request, slug, complication_id)
    patient = complication.patient
    return edit_page(
        request,
        complication,
        ComplicationForm.for_change,
        partial(complication_update, complication=complication),
        done=lambda: back_to_patient(request, patient, _("Saved.")),
        study=patient.study,
        title=_("Edit a complication of %s") % patient.code,
        back=reverse("patient", args=[slug, patient.pk]),
    )


def remove(request: Request, slug: str, complication_id: int) -> HttpResponse:
    complication = _find(request, slug, complication_id)
    patient = complication.patient
    form = ReasonForm(form_data(request))
    if submit(form, complication_remove, user=request.user, complication=complication):
        return back_to_patient(request, patient, _("The complication is removed. The audit trail keeps it."))
    title = _("Remove a complication of %s") % patient.code
    intro = complication.description
    return patient_form_page(request, patient, form, title=title, intro=intro, button=_("Remove"))


def _find(request: Request, slug: str, complication_id: int) -> Complication:
    study = study_get(user=request.user, slug=slug)
    allowed = complication_list(user=request.user, study=study, action=Action.ENTER)
    return get_object_or_404(allowed, pk=complication_id)
