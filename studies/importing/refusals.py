"""What the services would refuse, foreseen so that the preview can name the cell. They check again."""

import datetime
import re
from collections.abc import Collection, Iterator

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from studies.importing.plain_words import in_plain_words
from studies.models import Patient, Study
from studies.models.erasures import Erasure
from studies.services.patients import refuse_future


class Codes:
    """Which study codes, in lower case, are not free for a new patient."""

    def __init__(self, study: Study) -> None:
        self.ids = {code.lower(): pk for code, pk in study.patients.values_list("code", "pk")}
        self._erased = {
            code.lower() for code in Erasure.objects.filter(study=study).values_list("code", flat=True)
        }
        self._series = {code.lower() for code in study.centres.values_list("code", flat=True)}

    def is_free(self, code: str, centre_code: str) -> bool:
        numbered = re.fullmatch(r"(.+)-[0-9]+", code)
        of_other_series = numbered and numbered[1] in self._series - {centre_code.lower()}
        return not (of_other_series or code in self.ids or code in self._erased)


def patient_refusals(patient: Patient, changed: Collection[str]) -> Iterator[tuple[str, str]]:
    """Field and message, for a patient as the import would leave them."""
    try:
        patient.clean_fields(exclude={field.name for field in Patient._meta.fields} - {"code", *changed})
    except ValidationError as error:
        yield from in_plain_words(error)
    if patient.is_control and patient.affected_side:
        name = "affected_side" if "affected_side" in changed else "group"
        yield name, _("A control has no affected side. Clear it, or change the group.")
    if "status" in changed and patient.withdrawal_date:
        yield "status", _("This patient has withdrawn. Undo the withdrawal first.")
    if "consent_date" in changed and (message := date_refusal(patient, patient.consent_date)):
        yield "consent_date", message


def date_refusal(patient: Patient, date: datetime.date | None) -> str:
    try:
        refuse_future("date", date)
    except ValidationError as error:
        return error.messages[0]
    if date and patient.withdrawal_date and date > patient.withdrawal_date:
        return _("The patient withdrew before this, on %s. Check both dates.") % patient.withdrawal_date
    return ""
