"""The validation's own arithmetic and command, and the checks that it runs."""

import math
from dataclasses import replace

import polars as pl
import pytest

from analysis.quality import Finding, QualityReport
from analysis.simulation.situations import living
from analysis.simulation.situations.situation import Spell
from validation import __main__ as command
from validation import alarms, hours, real_arms, simulated
from validation.agreement import Agreement
from validation.figures import Figure, worst
from validation.trial import Trial


def missed(figures):
    figures = list(figures)
    assert figures
    return [str(figure) for figure in figures if figure.missed]


def test_agreement_by_hand():
    found = pl.DataFrame({"start_s": [0, 8, 35], "end_s": [8, 35, 50], "posture": ["sit", "stand", "sit"]})
    agreement = Agreement().add([(0, 10, "sit"), (20, 40, "stand")], found)
    assert (agreement.sensitivity_pct("sit"), agreement.sensitivity_pct("stand")) == (80, 75)
    assert (agreement.false_positive_pct("sit"), agreement.false_positive_pct("stand")) == (25, 20)
    assert agreement.right_pct() == pytest.approx(100 * 23 / 30)


@pytest.mark.parametrize(("value", "code"), [(90, 0), (89.99, 1), (95.01, 1), (math.nan, 1)])
def test_a_miss_is_printed_and_fails_the_command(monkeypatch, capsys, value, code):
    monkeypatch.setitem(command.SIMULATED, "one", lambda: [Figure("share", value, at_least=90, at_most=95)])
    assert command.main(["one"]) == code
    assert ("MISSED" in capsys.readouterr().out) == bool(code)


def test_a_folder_without_labels_is_refused(tmp_path, capsys):
    assert command.main(["waist", "--cases", str(tmp_path)]) == 2
    assert "labels.csv" in capsys.readouterr().err


def test_a_folder_without_people_is_refused(tmp_path, capsys):
    assert command.main(["swaps", "--cases", str(tmp_path)]) == 2
    assert "no person's recordings" in capsys.readouterr().err


def test_the_worst_figure_is_a_miss_if_there_is_one():
    near, far, unmeasured = (Figure("error", value, at_most=5) for value in (4, 6, math.nan))
    excused = Figure("error", math.nan)
    assert worst([excused, Figure("error", 1, at_most=5), near]) is near
    assert worst([near, far, excused]) is far
    assert worst([far, unmeasured]) is unmeasured


def test_any_fault_or_sensor_said_to_be_astray_is_an_alarm():
    found = {"short_day": "warning", "sides_swapped": "note", "not_worn": "warning", "same_signal": "fault"}
    findings = [Finding(code=code, severity=severity, message="") for code, severity in found.items()]
    quality = QualityReport(findings=findings, exchange={"left": "right", "right": "left"})
    assert alarms.false_alarms(quality, true=["not_worn"]) == [
        "exchange offered",
        "sides_swapped",
        "same_signal",
    ]
    assert not alarms.swap_findings(quality)


def test_a_trial_passes_the_true_events_and_fails_spoilt_ones():
    trial = Trial(replace(living.ordinary_day(0), spells=[Spell(0, 120, "ride")]))
    script, side, tables = trial.script, trial.arms["healthy"], trial.result.tables
    holds = pl.DataFrame([hold._asdict() for hold in script.holds if hold.side == side])
    levels_deg = trial.situation.elevation_deg(side, holds["start_s"].to_numpy() + 0.2)
    movements = pl.DataFrame([movement._asdict() for movement in script.movements])

    def judge(*, off_deg=0, movements=movements, left_out=(0, 120, "ride")):
        tables["holds"] = holds.with_columns(elevation_deg=pl.Series(levels_deg + off_deg))
        tables["movements"] = movements
        tables["left_out"] = pl.DataFrame([left_out], ["start_s", "end_s", "reason"], orient="row")
        figures = [
            trial.holds("healthy"),
            *trial.raises("healthy"),
            trial.left_out_as("ride"),
            trial.time_lost(),
        ]
        return [figure.missed for figure in figures]

    assert judge() == [False] * 5
    assert judge(off_deg=8) == [True, False, False, False, False]
    assert judge(movements=pl.concat([movements] * 2)) == [False, True, False, False, False]
    assert judge(movements=movements.with_columns(type=pl.lit("fe"))) == [False, False, True, False, False]
    assert judge(left_out=(0, 120, "rest")) == [False, False, False, True, False]
    assert judge(left_out=(0, 300, "ride")) == [False, False, False, False, True]


@pytest.mark.cases
def test_people_set_aside_can_be_left_unread(cases):
    folder = cases / "people" / "everyday"
    everyone, rest = list(real_arms.everyday(folder)), list(real_arms.everyday(folder, with_set_aside=False))
    assert [figure.name.endswith("set aside") for figure in everyone + rest] == [0, 0, 1, 1, 0, 0]
    assert len({everyone[0].note, everyone[2].note, rest[0].note}) == 3


def test_usage_fast_movements_and_wls_fall_with_severity():
    assert not missed(simulated.severity())


def test_a_lift_stairs_and_a_car_ride_are_no_change_of_seat():
    assert not missed(simulated.journeys())


@pytest.mark.cases
@pytest.mark.parametrize("section", ["three_sensors", "waist", "chest", "repetitions", "torso"])
def test_public_recordings_meet_their_targets(cases, section):
    assert command.main([section, "--cases", str(cases)]) == 0


@pytest.mark.cases
def test_posture_holds_for_an_hour_on_real_signals(cases):
    sitting, sitting_after_cut, standing, standing_after_cut = hours.hours(cases / "waist")
    assert not missed([sitting, sitting_after_cut, standing])
    # Short of its target, as the validation reports. Carrying the last posture on would find none of it.
    assert standing_after_cut.value > 50
