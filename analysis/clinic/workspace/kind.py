from collections.abc import Mapping

from analysis.body import POSITIONS, SIDES
from analysis.clinic.bone_setting import describe_bone
from analysis.clinic.workspace import terms
from analysis.clinic.workspace.catalogue import OUTCOMES
from analysis.clinic.workspace.settings import SETTING_LABELS, VERSION, WorkspaceSettings
from analysis.kind import Kind, Protocol, Task

_PUSHES = {"anterior": "forward", "middle": "out to the side", "posterior": "backward"}

PROTOCOL = Protocol(
    purpose="Maps where the straight arm can reach, and how hard each part of the deltoid works there.",
    placement=(
        "Strap a sensor to the outer side of each arm, above the elbow: x forward, y up the arm, z to the "
        "patient's right.",
        "If you have a trunk sensor, fix it to the breastbone with its axes the same way. Without one, "
        "leaning and turning count as reach.",
        "For EMG, clean the skin and place electrodes along the fibres on the belly of the anterior, middle "
        "and posterior deltoid. Record EMG and motion on one clock.",
    ),
    procedure=(
        "The patient stands, with the feet still and the elbow straight. Test one arm at a time.",
        "Before and after every movement the arm hangs still for 3 seconds, thumb forward.",
        "Do the tasks in the order below. Stop at pain that the patient would not accept in daily life.",
    ),
    tasks=(
        Task(terms.BOW, "Calibration bow", "With a trunk sensor: bow straight forward and come back.", True),
        Task(
            terms.FLEXION,
            "Calibration flexion",
            "Raise the arm straight ahead, to shoulder height if possible, and lower it.",
            True,
        ),
        Task(
            terms.SWEEP,
            "Sweep",
            "Draw the widest circuit: across the body, up, out to the side, behind, and down. For EMG, "
            "carry on into smaller circuits without resting. Do three trials.",
        ),
        *(
            Task(
                f"{terms.SWEEP}_{muscle}",
                f"Sweep, EMG on the {muscle} deltoid",
                "In place of a plain sweep, where one EMG channel is moved from muscle to muscle.",
                True,
            )
            for muscle in terms.MUSCLES
        ),
        *(
            Task(
                f"mvc_{muscle}",
                f"Maximum contraction, {muscle} deltoid",
                f"Raise the arm {direction} and push as hard as is safe against the examiner's hand for "
                "3 seconds.",
                True,
            )
            for muscle, direction in _PUSHES.items()
        ),
    ),
)


def describe(settings: Mapping[str, str]) -> str:
    return (
        "The reachable workspace was measured after Aslani et al. (2018). Its envelope joined the highest "
        f"elevation of the arm in each 5 degrees of azimuth, where above {settings['min_elevation_deg']} "
        f"degrees; area and solid angle were averaged over trials. {describe_bone(settings)}"
        "Raw deltoid EMG, where recorded, was "
        f"band-passed from 20 to 450 Hz, smoothed to its RMS over {settings['emg_window_s']} s, and "
        "expressed as a share of the trial's peak and of any maximum voluntary contraction."
    )


KIND = Kind(
    key="workspace",
    label="Reachable workspace",
    positions=(*POSITIONS, *(f"{side}_{muscle}" for side in SIDES for muscle in terms.MUSCLES)),
    outcomes=OUTCOMES,
    main_outcomes=(terms.AREA, terms.SOLID_ANGLE),
    version=VERSION,
    settings=WorkspaceSettings,
    setting_labels=SETTING_LABELS,
    protocol=PROTOCOL,
    describe=describe,
    analyser="analysis.clinic.workspace.pipeline:analyse",
    simulator="analysis.simulation.workspace:simulate",
    previewer="analysis.clinic.workspace.preview:preview",
)
