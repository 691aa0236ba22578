from tests.isolation import ENTER, EXPORT, MANAGE, READ_SCORES, UPLOAD

UPLOADS_OWNER = {"uploader"}
OPEN_TO = {
    **dict.fromkeys(["patient-new", "patient-edit", "visit-new", "visit-edit"], ENTER),
    **dict.fromkeys(["upload", "pick-visit", "recording-file", "recording-upload"], UPLOAD),
    **dict.fromkeys(
        ["recording-trim", "recording-tasks", "recording-set-aside", "recording-put-back"], UPLOAD
    ),
    **dict.fromkeys(["recording-pose", "recording-exchange"], UPLOAD),
    **dict.fromkeys(["recording-accept", "settings", "reruns", "rerun", "rerun-changes"], MANAGE),
    **dict.fromkeys(["api:reruns", "api:rerun", "api:method-updates"], MANAGE),
    **dict.fromkeys(["questionnaire", "cohort"], READ_SCORES),
    **dict.fromkeys(["api:responses", "api:response", "api:visit-outcomes", "api:comparisons"], READ_SCORES),
    **dict.fromkeys(["exports", "api:dataset"], EXPORT),
    **dict.fromkeys(["upload-check", "api:upload"], UPLOADS_OWNER),
}
QUERIES = {
    "cohort": "?outcome=p_score_pct",
    "api:comparisons": "?outcome=p_score_pct&first=baseline&second=3m",
}
SHARED_ARGUMENTS = {"kind"}


def arguments(world, known):
    return {"kind": "scores"}
