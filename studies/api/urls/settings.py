from django.urls import URLPattern, path

from studies.api import settings
from studies.api.urls.prefixes import STUDY

routes: list[URLPattern] = [
    path(f"{STUDY}settings/<slug:group>/", settings.SettingsView.as_view(), name="settings"),
    path(f"{STUDY}method-updates/", settings.MethodUpdateList.as_view(), name="method-updates"),
    path(f"{STUDY}reruns/", settings.RerunList.as_view(), name="reruns"),
    path(f"{STUDY}reruns/<int:rerun_id>/", settings.RerunDetail.as_view(), name="rerun"),
]
