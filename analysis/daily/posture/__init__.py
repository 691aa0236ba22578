"""Sitting, standing, walking and lying from one trunk sensor."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis.daily.posture.classify import classify_posture

__all__ = ["classify_posture"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that reading the settings loads nothing else.
    if name == "classify_posture":
        from analysis.daily.posture.classify import classify_posture

        return classify_posture
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
