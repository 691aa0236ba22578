import datetime

import polars as pl
import pytest

from analysis.daily.pipeline import HOLD_COLUMNS, MOVEMENT_COLUMNS
from analysis.measures import Measurement
from analysis.quality import QualityReport
from analysis.results import AnalysisResult
from studies.datasets import dataset
from studies.models import Patient
from studies.models.patients import Complication
from studies.services.execution import _store_tables
from studies.services.responses import response_save, totals_report
from studies.services.runs import run_claim, run_finish
from tests.exports.reading import ACCENTED, NOTE, SEVENTEEN_DIGITS

TABLES = {
    "posture": pl.DataFrame({"start_s": [0.0, 7.5], "end_s": [7.5, 9.0], "posture": ["sit", "not_worn"]}),
    "left_out": pl.DataFrame({"start_s": [7.5], "end_s": [9.0], "reason": ["not_worn"]}),
    "movements": pl.DataFrame(
        [("left", 1.0, 2.5, "ie", 120.5, "fast", 10.0, 20.0, 70.0, "sit")], MOVEMENT_COLUMNS, orient="row"
    ),
    "holds": pl.DataFrame([("right", 3.0, 6.0, 44.5, 2, None, "sit")], HOLD_COLUMNS, orient="row"),
    "reaches": pl.DataFrame({"task": [4], "is_whole": [True], "reach_deg": [float("nan")]}),
}


@pytest.fixture
def filled(world, monkeypatch):
    """A patient with every kind of data at centre A, and a control at centre B."""
    monkeypatch.setattr(dataset, "VISITS_PER_BATCH", 2)
    admin, visit = world.admin, world.visit
    Patient.objects.update(surgery_date=datetime.date(2025, 3, 10), consent_date=datetime.date(2025, 2, 28))
    totals = {"p_score_pct": SEVENTEEN_DIGITS, "dash": 0}
    totals_report(user=admin, visit=visit, totals=totals, origin="scores 2025-03-04.csv")
    response_save(user=admin, visit=visit, instrument="sst", answers={"sst_01": 1, "sst_02": 0})
    response_save(
        user=admin, visit=visit, instrument="constant", side="left", answers={"constant_strength_kg": 2.5}
    )
    world.add_visit(world.patient, "12m")
    Complication.objects.create(
        patient=world.patient, description=NOTE, onset_date=datetime.date(2025, 4, 9), is_serious=True
    )
    result = AnalysisResult(
        outcomes={"wls_pct": Measurement(80)},
        quality=QualityReport(worn_min=400),
        tables=TABLES,
        **{"warnings": [], "summary": {}, "version": "1.2", "settings": {}},
    )
    run_finish(run_claim(world.record({"left": b"abc"}).latest_run.pk), result, _store_tables(result))
    other = world.enrol("NA", world.centre_b, group="control", pathology=ACCENTED, treatment_arm="=1+1")
    world.add_visit(other, "baseline", datetime.date(2024, 2, 1))
    later = world.add_visit(other, "3m", datetime.date(2024, 3, 2))
    totals_report(user=admin, visit=later, totals={"dash": -1e-7}, origin="test")
    return world


@pytest.fixture
def client(filled, client_of):
    return client_of("statistician")
