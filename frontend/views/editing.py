"""The page that edits a stored record. A stale one saves nothing, and merges in what a colleague changed."""

import re
from collections.abc import Callable
from typing import Any

from django.db import transaction
from django.forms import BaseForm
from django.http import HttpResponse
from django.shortcuts import render

from frontend.forms.comparing import in_words, sent_by
from frontend.views.common import Request, submit
from studies.models.revisions import Revised
from studies.selectors.revisions import changes_since, record_at
from studies.services.revisions import hold_for_edit

# Makes the form from posted data, or None, and a version of the record.
FormFor = Callable[[Any, Any], BaseForm]


def edit_page(
    request: Request,
    record: Revised,
    form_for: FormFor,
    save: Callable[..., object],
    *,
    done: Callable[[], HttpResponse],
    template: str = "acromion/form.html",
    **context: Any,
) -> HttpResponse:
    """`save` gets the user and the form's values. `done` gives the reply once it has succeeded."""
    if request.method != "POST":
        context["form"] = form_for(None, record)
    else:
        with transaction.atomic():
            record = hold_for_edit(record)
            if conflict := _conflict(request, record, form_for):
                context |= conflict
            else:
                context["form"] = form_for(request.POST, record)
                submit(context["form"], save, user=request.user)
        if not conflict and context["form"].is_valid():
            return done()
    context["revision"] = record.revision
    return render(request, template, context, status=409 if "conflict" in context else 200)


def _conflict(request: Request, record: Revised, form_for: FormFor) -> dict[str, Any] | None:
    """None if saving undoes nothing: the page is fresh, or agrees with all that has changed since."""
    named = request.POST.get("revision", str(record.revision))
    revision = int(named) if re.fullmatch("[0-9]{1,9}", named) else 0
    if revision == record.revision:
        return None
    seen, current = record_at(record, revision), form_for(None, record)
    before = sent_by(form_for(None, seen)) if seen else {}
    theirs, mine = sent_by(current), sent_by(form_for(request.POST, record))
    merged, rows = request.POST.copy(), []
    for name, saved in theirs.items():
        if name == "reason" or saved in (before.get(name), mine[name]):
            continue
        # A field that the stale page lacked comes back empty, and is untouched too.
        is_mine = mine[name] != before.get(name, [])
        if not is_mine:
            merged.setlist(name, saved)
        field = current[name]
        rows.append(
            {
                "label": field.label,
                "before": in_words(field, before[name]) if name in before else "",
                "theirs": in_words(field, saved),
                "mine": is_mine and in_words(field, mine[name]),
            }
        )
    if not rows:
        return None
    changes = changes_since(user=request.user, record=record, revision=revision) if seen else []
    return {"form": form_for(merged, record), "conflict": rows, "changes": changes}
