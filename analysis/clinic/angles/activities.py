"""The eleven activities of Chan (2014), and the examiner's protocol."""

from dataclasses import dataclass

from analysis.kind import Protocol, Task

# Cardan angles first, in the order of every triple in this package.
ANGLES = {
    "flexion": "Flexion",
    "abduction": "Abduction",
    "rotation": "Internal rotation",
    "elevation": "Elevation",
    "plane": "Plane of elevation",
}
CARDAN = ("flexion", "abduction", "rotation")
BOW, ARM_FLEXION = "calibration_bow", "calibration_flexion"


@dataclass(frozen=True)
class Activity:
    key: str
    label: str
    instruction: str
    # The catalogue's name for its main result.
    outcome: str
    # A greatest movement is judged by this Cardan angle's range; any other by its elevation at the target.
    angle: str = "elevation"
    sign: int = 1

    @property
    def is_greatest(self) -> bool:
        return self.angle != "elevation"

    @property
    def statistic(self) -> str:
        return "range_deg" if self.is_greatest else "target_deg"

    @property
    def sequence(self) -> str:
        """ZXY would lock at 90 degrees of abduction."""
        return "XZY" if self.key == "abduction" else "ZXY"


ACTIVITIES = {
    activity.key: activity
    for activity in (
        Activity(
            "flexion",
            "Greatest flexion",
            "Raise the straight arm forward, as high as it goes.",
            "flexion_rom_{arm}_deg",
            "flexion",
        ),
        Activity(
            "extension",
            "Greatest extension",
            "Move the straight arm backward, as far as it goes.",
            "extension_rom_{arm}_deg",
            "flexion",
            -1,
        ),
        Activity(
            "abduction",
            "Greatest abduction",
            "Raise the straight arm sideways, as high as it goes.",
            "abduction_rom_{arm}_deg",
            "abduction",
        ),
        Activity(
            "external_rotation",
            "Greatest external rotation",
            "With the elbow at the side and bent to a right angle, turn the forearm from ahead to outward.",
            "ext_rotation_rom_{arm}_deg",
            "rotation",
            -1,
        ),
        Activity(
            "internal_rotation",
            "Greatest internal rotation",
            "Turn the arm inward and bring the hand as far up the back as it goes.",
            "int_rotation_rom_{arm}_deg",
            "rotation",
        ),
        Activity("mouth", "Hand to mouth", "Touch the lips with the fingers.", "mouth_elev_{arm}_deg"),
        Activity(
            "back_of_head",
            "Hand to back of head",
            "Lay the palm on the back of the head.",
            "back_of_head_elev_{arm}_deg",
        ),
        Activity(
            "same_shoulder",
            "Hand to same shoulder",
            "Touch the top of the shoulder of the same side.",
            "same_shoulder_elev_{arm}_deg",
        ),
        Activity(
            "opposite_shoulder",
            "Hand to opposite shoulder",
            "Reach across the chest and touch the other shoulder.",
            "opp_shoulder_elev_{arm}_deg",
        ),
        Activity(
            "lift_shoulder",
            "Lift to shoulder height",
            "Lift a light object to a shelf at shoulder height, and bring it back.",
            "lift_shoulder_elev_{arm}_deg",
        ),
        Activity(
            "lift_head",
            "Lift to head height",
            "Lift a light object to a shelf at head height, and bring it back.",
            "lift_head_elev_{arm}_deg",
        ),
    )
}

PROTOCOL = Protocol(
    purpose="Measures how far the upper arm moves against the trunk in eleven activities.",
    placement=(
        "Arm: strap the sensor firmly to the outer side of the upper arm, just above the elbow.",
        "Keep it off the front and back of the arm: the bone is taken to run on its inner side.",
        "Trunk: fix the sensor over the breastbone. Without it, leaning counts as shoulder motion.",
        "Acromion, for the scapular rhythm only: tape a sensor to the flat top of the shoulder blade.",
        "Do not move a sensor once the test has begun.",
    ),
    procedure=(
        "Start all sensors, and have the person keep upright and still for 5 seconds, arms hanging.",
        "Begin with the bow. Then do the calibration flexion and all activities with one arm, "
        "and after that with the other.",
        "Keep to the order below. Do the calibration movements once, and each activity three times.",
        "Start and end every trial upright with the arm hanging, and keep still for 3 seconds in between.",
        "Let the person move at their own pace, not in slow motion: the movements show where the bone lies.",
        "Record everything in one go, or save a file for each task.",
    ),
    tasks=(
        Task(
            BOW,
            "Calibration: forward bow",
            "With a straight back, bow about 40 degrees straight ahead, and come up again.",
            is_optional=True,
        ),
        Task(
            ARM_FLEXION,
            "Calibration: arm flexion",
            "Raise the arm exactly forward, no higher than the shoulder, and lower it, without drawing it "
            "in or out. Guide it if need be.",
            is_optional=True,
        ),
        *(Task(activity.key, activity.label, activity.instruction) for activity in ACTIVITIES.values()),
    ),
)
