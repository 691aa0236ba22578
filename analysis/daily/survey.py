"""All that must be settled before an arm is measured: which time counts, and how each sensor sat."""

from dataclasses import dataclass

from analysis.body import SIDES, Position, Side
from analysis.daily.findings import wear_time_findings
from analysis.daily.idle import find_rides
from analysis.daily.placement import find_footing, mount_arm, place_arm, side_clues
from analysis.daily.reference_pose import reference_directions
from analysis.daily.settings import DailySettings
from analysis.daily.swaps import find_swap, find_trunk
from analysis.daily.timeline import Timeline, build_timeline, find_postures
from analysis.daily.wearing import Wearing, find_wearing
from analysis.quality import Finding
from analysis.signals.arrays import Mask
from analysis.signals.grid import Recording
from analysis.signals.mounting import Mounting
from analysis.signals.parallel import for_each
from analysis.signals.turns import Placement


@dataclass(frozen=True, kw_only=True)
class Survey:
    wearing: dict[Position, Wearing]
    timeline: Timeline
    mountings: dict[Side, dict[Placement, Mounting]]
    # Where each file that seems misplaced belongs.
    exchange: dict[Position, Position]
    findings: list[Finding]


def survey_day(
    recording: Recording, kept: Mask, pose: slice | None, *, body_axes: bool, settings: DailySettings
) -> Survey:
    """`pose` holds the grid points of a reference pose."""
    signals, rate_hz = recording.signals, recording.rate_hz
    sides = [side for side in SIDES if side in signals]
    wearing, strangers = find_wearing(recording, kept, remount=not body_axes, settings=settings)
    rides = find_rides(wearing, settings)
    postures = find_postures(recording, wearing, rides, up_is_y=body_axes, settings=settings)
    footing = find_footing(wearing, postures, rides)
    for side in sides:
        wearing[side] = place_arm(
            signals[side], wearing[side], footing, remount=not body_axes, rate_hz=rate_hz, settings=settings
        )
    timeline = build_timeline(
        recording, wearing, postures, kept=kept, walking=footing.walking, rides=rides, settings=settings
    )
    references, unusable_poses = reference_directions(
        recording, wearing, None if body_axes else pose, settings
    )

    def mounted(position: Position, side: Side) -> dict[Placement, Mounting]:
        own = wearing[position]
        return mount_arm(
            signals[position],
            side,
            own.placements,
            footing.cues(own, own.on & ~timeline.rest, settings),
            reference=references.get(position),
            body_axes=body_axes,
            rate_hz=rate_hz,
            settings=settings,
        )

    mountings = for_each(sides, lambda side: mounted(side, side))
    trunk_at = find_trunk(wearing, settings)
    swap = find_swap(
        trunk_at,
        {side: side_clues(own) for side, own in mountings.items()},
        side_clues(mounted("trunk", trunk_at.side)) if trunk_at and trunk_at.side else None,
    )
    return Survey(
        wearing=wearing,
        timeline=timeline,
        mountings=mountings,
        exchange=swap.exchange if swap else {},
        findings=[
            *strangers,
            *([swap.finding] if swap else []),
            *unusable_poses,
            *wear_time_findings(recording, wearing, kept),
        ],
    )
