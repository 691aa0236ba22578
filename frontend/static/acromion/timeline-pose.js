// Marks the reference pose on the timeline. A drag fills in the form's times, which can also be typed.
document.addEventListener("acromion:timeline", ({ target: root, detail: timeline }) => {
  const form = root.querySelector("form.pose");
  if (!form) return;
  // A longer drag is meant as a zoom: on a whole day, ten seconds are narrower than the pointer.
  const LONGEST_DRAG_S = 60;
  const MARGIN_S = 20;
  const { clock } = window.acromionDetail;
  const { start_s: start, end_s: end } = form.elements;
  const toggle = form.querySelector("[aria-pressed]");
  const advice = form.querySelector("[aria-live]");
  const isMarking = () => toggle.getAttribute("aria-pressed") === "true";

  // Null unless both times are whole and in order. The form refuses "1:05", so it is not drawn either.
  function typed() {
    const [from, to] = [start, end].map(({ value }) => (value.split(":").length === 2 ? NaN : timeline.seconds(value)));
    return from < to && to <= timeline.duration ? [from, to] : null;
  }

  function showTyped() {
    const pose = typed();
    timeline.setPose(pose);
    if (!pose) {
      advice.textContent = "";
      return;
    }
    const [from, to] = pose;
    advice.textContent = interpolate(gettext("Marked %(from)s to %(to)s (%(length)s s), not saved yet. Check that both arms' signals are flat there."), {
      from: clock(from), to: clock(to), length: Math.round((to - from) * 10) / 10,
    });
    timeline.show(from - MARGIN_S, to - from + 2 * MARGIN_S);
  }

  toggle.addEventListener("click", () => {
    toggle.setAttribute("aria-pressed", String(!isMarking()));
    advice.textContent = isMarking()
      ? interpolate(gettext("Drag over the seconds of the pose. A drag of over %(seconds)s s zooms in, to help you find them."), { seconds: LONGEST_DRAG_S })
      : "";
  });
  root.addEventListener("acromion:drag", (event) => {
    const { from, to } = event.detail;
    if (!isMarking() || to - from > LONGEST_DRAG_S) return;
    // Inward, so that the end never passes the last sample.
    start.value = clock(Math.ceil(Math.max(from, 0) * 10) / 10);
    end.value = clock(Math.floor(Math.min(to, timeline.duration) * 10) / 10);
    if (typed()) event.preventDefault();
    showTyped();
  });
  // Not on "change": the advice would move the button away from under the click that ends the typing.
  form.addEventListener("input", showTyped);
  if (typed()) timeline.setPose(typed());
  toggle.hidden = false;
});
