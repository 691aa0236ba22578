from studies.models import AuditEntry, Patient
from studies.services.patients import patient_update
from studies.services.tracking import save_tracked


def test_a_revision_rises_with_each_change_and_stays_out_of_the_trail(world):
    assert world.patient.revision == 1
    patient_update(user=world.admin, patient=world.patient, age=56)
    patient = patient_update(user=world.admin, patient=world.patient, age=57)
    save_tracked(patient, user=world.admin)
    assert Patient.objects.get().revision == 3
    assert AuditEntry.objects.first().changes == {"age": [56, 57]}
