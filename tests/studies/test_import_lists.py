"""Lists as coordinators keep them."""

import datetime
import io

import pytest
import xlsxwriter
from django.core.exceptions import ValidationError
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from studies.importing.header_rows import read_list
from studies.importing.headings import read_heading
from studies.importing.times import Times
from studies.models import Patient, ReportedTotal, Response, Visit
from studies.services import imports
from studies.services.studies import THESIS_TIMEPOINTS
from tests.studies.test_imports import Attempt

TIMES = Times(dict(THESIS_TIMEPOINTS))
SPELLINGS = {
    "baseline": ["preop", "Pre-op", "pre", "BL", "Baseline", "präop", "pre-operative", "before surgery"],
    "3m": ["3m", "3 M", "M3", "3mo", "3 months", "month 3", "3-month", "three months", "3 Monate", "FU 3m"],
    "6m": ["6 mths", "6 mois", "06m", "6 months post-op", "at 6 months", "0.5 years"],
    "12m": ["12m", "1y", "1 year", "1 yr follow-up", "Y1", "12 Months"],
}
MEASURES = {
    "DASH": "dash",
    "QuickDASH": "quickdash",
    "SST score": "sst",
    "Constant-Murley": "constant_side",
    "ASES right": "ases_right",
    "Date": "visit_date",
    "VAS pain": "vas_pain",
    "dash_01": "dash_01",
    "sst_q12": "sst_12",
}


def totals():
    names = ("visit__patient__code", "visit__timepoint__code", "name")
    return {row[:3]: row[3] for row in ReportedTotal.objects.values_list(*names, "value")}


def visits(code):
    return dict(Visit.objects.filter(patient__code=code).values_list("timepoint__code", "date"))


@pytest.mark.parametrize("form", ["{m} {t}", "{t} {m}", "{m}_{t}", "{t}_{m}", "{m} ({t})", "{t}: {m}"])
def test_a_timepoint_in_the_heading(form):
    for code, spellings in SPELLINGS.items():
        for time in spellings:
            for measure, key in MEASURES.items():
                text = form.format(m=measure, t=time)
                heading = read_heading(text, TIMES)
                assert (heading.key, TIMES.code(heading.time)) == (key, code), text


@pytest.mark.parametrize(
    ("text", "key", "code"),
    [
        ("DASH 3 months 6", "dash_06", "3m"),
        ("Pre-op date", "visit_date", "baseline"),
        ("DASH3m", "dash", "3m"),
        ("DASHpre", "dash", "baseline"),
        ("preopdash", "dash", "baseline"),
        ("Constant 6m left", "constant_left", "6m"),
        ("Age at baseline", "age", ""),
        ("Weight 12m", "", ""),
        ("DASH change 3m", "", "3m"),
        *[
            (f"DASH {time}", "dash", "")
            for time in ("3-6 months", "1.5 years", "12 weeks", "24m", "T1", "post")
        ],
    ],
)
def test_headings_that_could_mislead(text, key, code):
    heading = read_heading(text, TIMES)
    assert (heading.key, TIMES.code(heading.time)) == (key, code)


def test_a_studys_own_names_come_first_and_two_that_fit_settle_nothing():
    times = Times({"t0": "Baseline", "t1": "Pre-op", "t2": "Discharge", "t3": "6 weeks"})
    found = [read_heading(f"DASH {t}", times).time for t in ("preop", "discharge", "T3", "42 days", "BL")]
    assert [times.code(time) for time in found] == ["t1", "t2", "t3", "t3", ""]


@given(st.integers(0, 400), st.sampled_from(["{}m", "M{}", "{} months", "month_{}"]))
def test_a_number_of_months_is_that_timepoint_or_none(months, form):
    heading = read_heading(f"DASH {form.format(months)}", TIMES)
    assert (heading.key, TIMES.code(heading.time)) == ("dash", f"{months}m" if months in (3, 6, 12) else "")


CELLS = st.sampled_from(["", "", "ID", "DASH", "Date", "3m", "Baseline", "Age", "x"]) | st.text(
    "a1 -", max_size=4
)


@given(st.lists(st.lists(CELLS, min_size=4, max_size=4), max_size=3))
def test_whatever_stands_above_no_patient_is_lost(top):
    content = "\n".join(",".join(row) for row in [*top, ["P1", "1", "2", "3"], ["P2", "4", "5", "6"]])
    try:
        table = read_list(content.encode(), "f", TIMES)
    except InputError:
        return
    assert table.rows[-1][1] == ["P2", "4", "5", "6"]
    assert table.rows[-2:-1] == [(len(top) + 1, ["P1", "1", "2", "3"])] or "P1" in table.columns[0]


def test_a_row_for_each_patient(world):
    attempt = Attempt(
        world, "ID,Age,pre_DASH,DASH 3 mo,DASH 2y,Constant M3,SST\nK1,44,61,33,8,70,4\nK2,45,58,,,n/a,"
    )
    assert set(attempt.asked) == {"time:2 y", "arm:constant_score", "when:SST"}
    attempt.choose({"time:2 y": "(none)", "arm:constant_score": "affected", "when:SST": "6m"}).apply()
    assert totals() == {
        ("K1", "baseline", "dash"): 61,
        ("K1", "3m", "dash"): 33,
        ("K1", "3m", "constant_affected"): 70,
        ("K1", "6m", "sst"): 4,
        ("K2", "baseline", "dash"): 58,
    }
    assert list(visits("K2")) == ["baseline"]


def test_a_column_can_be_given_a_timepoint(world):
    attempt = Attempt(world, "ID,first,second,DASH 3m\nK1,60,30,10").choose(first="dash", second="dash")
    assert attempt.asked == ["when:first", "when:second"]
    with pytest.raises(ValidationError, match="baseline, 3m"):
        imports.import_choose(**attempt.who, name="0.csv", timepoints={"first": "9m"})
    chosen = {"first": "baseline", "second": "3m", "DASH 3m": "12m"}
    imports.import_choose(**attempt.who, name="0.csv", timepoints=chosen)
    attempt.apply()
    assert {key[1]: value for key, value in totals().items()} == {"baseline": 60, "3m": 30, "12m": 10}


def test_a_heading_and_a_column_of_timepoints_together(world):
    attempt = Attempt(world, "ID,Visit,DASH preop,Follow-up DASH\nK1,1 year,60,10\nK1,M3,60,30")
    attempt.choose({"time:follow up": "(row)"}).apply()
    assert {key[1]: value for key, value in totals().items()} == {"baseline": 60, "3m": 30, "12m": 10}


def merged(rows, ranges):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        for cells in ranges:
            sheet.merge_range(cells, "")
        for number, row in enumerate(rows.splitlines()):
            sheet.write_row(number, 0, row.split(","))
    return buffer.getvalue()


BODY = "\nK1,F,2025-01-10,61,2025-05-02,33"
ABOVE = ",,Pre-op,,3 months,\nID,Sex,Date,DASH,Date,DASH"
TWO_ROWS = {
    "csv": ABOVE + BODY,
    "title": "Cuff list\n\n" + ABOVE + BODY,
    "merged": merged(ABOVE + BODY, ["C1:D1", "E1:F1"]),
    "merged down": merged(
        "ID,Sex,Pre-op,,M3,\n,,Date,DASH,Date,DASH" + BODY, ["A1:A2", "B1:B2", "C1:D1", "E1:F1"]
    ),
    "repeated": "Patient,Patient,BL,BL,3m,3m\nID,Sex,Date,DASH,Date,DASH" + BODY,
    "group label": "Demographics,,BL,,3m,\nID,Sex,Date,DASH,Date,DASH" + BODY,
    "times below": "ID,Sex,Date,,DASH,\n,,pre,3m,pre,3m\nK1,F,2025-01-10,2025-05-02,61,33",
    "detail last": ",Pre-op,,3 months,,\nID,Date,DASH,Date,DASH,Sex\nK1,2025-01-10,61,2025-05-02,33,F",
}


@pytest.mark.parametrize("name", TWO_ROWS)
def test_two_rows_of_headings(world, name):
    Attempt(world, TWO_ROWS[name]).apply()
    assert totals() == {("K1", "baseline", "dash"): 61, ("K1", "3m", "dash"): 33}
    assert visits("K1") == {"baseline": datetime.date(2025, 1, 10), "3m": datetime.date(2025, 5, 2)}
    assert Patient.objects.get(code="K1").sex == "female"


def test_a_label_covers_only_what_is_surely_its_own(world):
    beyond = merged(",BL,,3m,,\nID,Date,DASH,Date,DASH,SST\nK1,,61,,33,4", ["B1:C1", "D1:E1"])
    assert Attempt(world, beyond).asked == ["when:SST"]
    centred = Attempt(world, ",,BL,,,3m,\nID,Date,DASH,SST,Date,DASH,SST\nK1,2025-01-10,61,4,2025-05-02,33,9")
    assert centred.plan.sheets[0].layout.timepoints == {"BL DASH": "baseline", "3m DASH": "3m"}
    assert centred.asked == ["when:Date", "when:SST", "when:Date (5)", "when:SST (7)"]


def test_rows_without_a_date_or_value_make_no_visit(world):
    Attempt(world, "id,visit,date,sst\nK1,baseline,2025-01-10,\nK1,3m,,7\nK1,6m,-,N/A\nK1,12m,,").apply()
    assert set(visits("K1")) == {"baseline", "3m"}


def test_unticked_boxes_alone_are_no_form(world):
    attempt = Attempt(
        world,
        "record_id,redcap_event_name,constant_er___1_left,constant_er___2_left,constant_complete\n"
        "K1,baseline_arm_1,0,0,2\nK1,3_months_arm_1,1,0,0\nK1,6_months_arm_1,0,0,0\nK1,12_months_arm_1,0,0,",
    )
    attempt.choose({"status:incomplete": "import"}).apply()
    assert (set(visits("K1")), Response.objects.count()) == ({"baseline", "3m"}, 2)


def test_a_redcap_export_that_was_tidied(world):
    Attempt(
        world,
        "id,event,Constant Complete,Constant Er 1 Left,Sst Complete,Sst\n"
        "K1,3m,0.0,0.0,2.0,7.0\nK1,6m,0.0,0.0,0.0,",
    ).apply()
    assert (list(visits("K1")), totals(), Response.objects.count()) == (["3m"], {("K1", "3m", "sst"): 7}, 0)


def test_a_measure_with_two_meanings_is_asked_about(world):
    attempt = Attempt(world, "id,VAS preop,VAS 6m\nK1,8,2")
    assert (attempt.asked, attempt.plan.sheets[0].left_out) == (["measure:vas"], ["VAS preop", "VAS 6m"])
    attempt.choose({"measure:vas": "vas_pain"}).apply()
    assert totals() == {("K1", "baseline", "vas_pain"): 8, ("K1", "6m", "vas_pain"): 2}


def test_codes_for_missing_values_are_asked_about(world):
    assert Attempt(world, "id,visit,dash,weight\nK1,3m,99,88").asked == []
    attempt = Attempt(
        world, "id,visit,age,date,dash,sst,constant_left\nK1,3m,999,999,99,99,99\nK2,3m,,,-1,5,999.0"
    )
    answers = dict.fromkeys(["missing:999", "missing:99", "missing:99:dash", "missing:-1"], "missing")
    answers["missing:99:constant_left"] = "value"
    assert set(attempt.asked) == set(answers)
    attempt.choose(answers).apply()
    assert totals() == {("K1", "3m", "constant_left"): 99, ("K2", "3m", "sst"): 5}
    kept = Attempt(world, "id,visit,dash\nK3,3m,999").choose({"missing:999": "value"})
    assert "over 100" in kept.plan.warnings[0].message


@pytest.mark.parametrize(("answer", "side"), [("affected", "left"), ("row", "")])
def test_a_side_column(world, answer, side):
    attempt = Attempt(world, "id,Side,ASES pre,ASES 6m\nK1,L,31,77")
    assert attempt.asked == ["side:Side"]
    attempt.choose({"side:Side": answer}).apply()
    assert Patient.objects.get(code="K1").affected_side == side
    assert totals() == {("K1", "baseline", "ases_left"): 31, ("K1", "6m", "ases_left"): 77}


def test_a_row_for_each_arm_is_not_the_affected_side(world):
    Attempt(world, "id,side,visit,ases\nK1,L,3m,31\nK1,R,3m,90").apply()
    assert Patient.objects.get(code="K1").affected_side == ""


def test_codes_that_look_alike_warn_but_not_across_centres(world):
    world.enrol("007")
    content = "id,age\n7,50\n70,50\nk-01,50\nK1,50"
    first, second = Attempt(world, content).plan.warnings
    assert "7 looks like the enrolled 007" in first.message
    assert "K1 looks like k-01" in second.message
    assert [note.place.row for note in Attempt(world, content, user="coordinator-b").plan.warnings] == [5]


def test_summary_rows_are_asked_about(world):
    attempt = Attempt(world, "id,age\nMIN-1,50\nMax,61\nid,age\nMean (SD),55.5 (7.8)\nTotal (n=2),\nn,2")
    answers = dict.fromkeys(["row:id", "row:mean (sd)", "row:total (n=2)", "row:n"], "(none)")
    assert set(attempt.asked) == {*answers, "row:max"}
    attempt.choose(answers | {"row:max": "patient"}).apply()
    assert set(Patient.objects.values_list("code", flat=True)) == {"ALPHA-7", "MIN-1", "Max"}


def test_an_arm_has_one_spelling_and_n_a_is_none(world):
    world.enrol("K0", treatment_arm="Open repair")
    world.enrol("B0", world.centre_b, treatment_arm="SLING")
    arms = ["open-repair", "Sling", "sling", "N/A", "–", "NI", "A+", "A-"]
    attempt = Attempt(world, "id,treatment arm,age\n" + "".join(f"P{n},{a},50\n" for n, a in enumerate(arms)))
    attempt.choose({"missing:ni:treatment arm": "value"}).apply()
    stored = Patient.objects.filter(code__startswith="P").values_list("treatment_arm", flat=True)
    assert list(stored) == ["Open repair", "Sling", "Sling", "", "", "NI", "A+", "A-"]


@pytest.mark.parametrize("headings", ["SST 1,SST 2", "dash_3,dash_12", "VAS1,VAS2", "ASES 0,ASES 6"])
def test_numbered_headings_propose_nothing(world, headings):
    attempt = Attempt(world, f"id,{headings}\nK1,1,1")
    assert attempt.plan.sheets[0].left_out == headings.split(",")
    assert [key.partition(":")[0] for key in attempt.asked] == ["numbered"]


def test_numbered_headings_follow_the_answer(world):
    content = "id,VAS 1,VAS 2\nK1,9,3"
    items = Attempt(world, content).choose({"numbered:vas": "items"})
    assert list(items.plan.sheets[0].mapping.values()) == ["patient", "vas_01", "vas_02"]
    Attempt(world, content).choose({"numbered:vas": "vas_pain", "time:1": "baseline", "time:2": "6m"}).apply()
    assert totals() == {("K1", "baseline", "vas_pain"): 9, ("K1", "6m", "vas_pain"): 3}
    whole = ",".join(f"SST {number}" for number in range(1, 13))
    assert Attempt(world, f"id,{whole}\nK2{',1' * 12}").asked == ["timepoint"]


def test_a_repeated_heading_is_not_an_item(world):
    assert Attempt(world, "id,visit,sst,sst\nK1,3m,1,1").plan.sheets[0].left_out == ["sst (4)"]
    assert Attempt(world, "id,sst,sst\nK1,1,1").asked == ["when:sst", "when:sst (3)"]


def test_refused_values_are_in_plain_words(world):
    errors = Attempt(world, f"id,age,height,pathology\nK1,130,1.8,{'x' * 121}").plan.errors
    assert {note.place.column: note.message for note in errors} == {
        "age": "130 is too high: the most is 120 years. Check the number and its unit.",
        "height": "1.8 is too low: the least is 50 cm. Check the number and its unit.",
        "pathology": "This has 121 characters, and only 120 fit. Shorten it.",
    }
