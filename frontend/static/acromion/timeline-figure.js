// The Plotly figure of a stretch of the day: posture, each arm's events and, close up, the signals.
window.acromionDetail = (() => {
  "use strict";
  const typeLabel = (type) => ({ fe: gettext("Flexion"), aa: gettext("Abduction"), ie: gettext("Rotation") })[type];
  // A movement has the colour of the axis that it turns about. The arms' own colours are left to the arms.
  const AXES = { z: ["fe", "#332288"], x: ["aa", "#B8860B"], y: ["ie", "#2A9D8F"] };
  const HOLD = "#6B7280";
  const UNTYPED = "#52606D";
  const POSTURE_FILLS = { walk: "#9FB3C8", stand: "#CBD2D9", sit: "#E4E7EB", lie: "#D9CFE8" };
  const TICKS_S = [0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600];
  const GAP_PX = 24;

  function clock(seconds) {
    const tenths = Math.round(seconds * 10);
    const whole = Math.floor(tenths / 10);
    const two = (number) => String(number).padStart(2, "0");
    return `${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}${tenths % 10 ? `.${tenths % 10}` : ""}`;
  }

  const boxes = (events, low, high, colour, opacity = 1) => ({
    x: events.flatMap((e) => [e.start_s, e.end_s, e.end_s, e.start_s, e.start_s, null]),
    y: events.flatMap(() => [low, low, high, high, low, null]),
    mode: "lines", fill: "toself", fillcolor: colour, opacity, line: { width: 0 }, hoverinfo: "skip",
  });

  function postureLane(postures, labels, from, to) {
    const seen = (e) => [Math.max(e.start_s, from), Math.min(e.end_s, to)];
    const traces = Object.keys(labels).map((posture) =>
      boxes(postures.filter((e) => e.posture === posture), 0, 1, POSTURE_FILLS[posture] ?? "#F5F7FA"));
    traces.push({
      mode: "text", textfont: { size: 12 }, hoverinfo: "text",
      x: postures.map((e) => (seen(e)[0] + seen(e)[1]) / 2), y: postures.map(() => 0.5),
      text: postures.map((e) => (seen(e)[1] - seen(e)[0] > (to - from) / 14 ? labels[e.posture] : "")),
      hovertext: postures.map((e) => labels[e.posture]),
    });
    return { title: gettext("Posture"), px: 26, traces, axis: { range: [0, 1], tickvals: [] } };
  }

  function leftOutLane(spells, reasons, from, to) {
    const traces = Object.entries(reasons).flatMap(([reason, { label, sentence, colour, pattern }]) => {
      const own = spells.filter((e) => e.reason === reason);
      if (!own.length) return [];
      // Plotly finds points to hover over, so each spell has them along what is seen of it.
      const points = own.flatMap((e) => {
        const [first, last] = [Math.max(e.start_s, from), Math.min(e.end_s, to)];
        const count = Math.ceil(((last - first) / (to - from)) * 60);
        const text = `${label}, ${clock(e.start_s)}–${clock(e.end_s)}<br>${sentence}`;
        return Array.from({ length: count }, (_, n) => ({ x: first + ((n + 0.5) * (last - first)) / count, text }));
      });
      return [
        { ...boxes(own, 0, 1, colour), fillpattern: pattern, name: label, legend: "legend2", showlegend: true },
        {
          mode: "markers", marker: { color: colour, opacity: 0 }, hoverinfo: "text",
          x: points.map(({ x }) => x), y: points.map(() => 0.5), hovertext: points.map(({ text }) => text),
        },
      ];
    });
    return { title: gettext("Left out"), px: 22, traces, axis: { range: [0, 1], tickvals: [] }, hasLegend: true };
  }

  // The reference pose as a band across a chart whose time axis counts in `unitS` seconds.
  const poseShapes = (pose, unitS) => (pose ? [{
    type: "rect", yref: "paper", x0: pose[0] / unitS, x1: pose[1] / unitS, y0: 0, y1: 1,
    fillcolor: "rgba(15,92,99,0.14)", line: { width: 2, color: "#0F5C63", dash: "dot" },
    name: gettext("Reference pose"), showlegend: true, legendrank: 1500,
  }] : []);

  function describe(event, label) {
    const values = { ...event, label, peak: Math.round(event.peak_dps), angle: Math.round(event.elevation_deg) };
    if ("peak_dps" in event) return interpolate(gettext("%(label)s, %(start_s)s to %(end_s)s s, peak %(peak)s deg/s"), values);
    if (event.elevation_deg === null) return interpolate(gettext("%(label)s, %(start_s)s to %(end_s)s s, elevation unknown"), values);
    return interpolate(gettext("%(label)s, %(start_s)s to %(end_s)s s, at %(angle)s°"), values);
  }

  function eventLane(arm, rows, from, numbered) {
    const traces = rows.flatMap(({ label, events, colour }, row) => {
      let count = 0;
      const starts = {
        mode: numbered && colour !== HOLD ? "markers+text" : "markers",
        x: events.map((e) => e.start_s), y: events.map(() => row),
        marker: { symbol: "line-ns", size: 12, line: { width: 1, color: colour } },
        text: events.map((e) => (e.start_s >= from ? String(++count) : "")),
        textposition: "middle right", textfont: { size: 10 }, hoverinfo: "text",
        hovertext: events.map((e) => describe(e, label)),
      };
      return [boxes(events, row - 0.36, row + 0.36, colour, 0.35), starts];
    });
    const axis = { range: [rows.length - 0.5, -0.5], tickvals: [...rows.keys()], ticktext: rows.map((row) => `${row.label} `), showgrid: false };
    return { title: `<b>${arm.label}</b>`, colour: arm.colour, px: 19 * rows.length, traces, axis };
  }

  function signalLane(title, channels, shaded, least) {
    const most = channels.reduce((top, { values }) => values.reduce((a, b) => Math.max(a, Math.abs(b)), top), least) * 1.05;
    const lines = channels.map(({ position, quantity, axis, x0, dx, values }) => ({
      mode: "lines", x0, dx, y: values, meta: `${position} ${quantity} ${axis}`,
      name: interpolate(gettext("%(axis)s (%(type)s axis)"), { axis, type: typeLabel(AXES[axis][0]).toLowerCase() }), legendgroup: axis,
      line: { width: 1.2, color: AXES[axis][1] }, hovertemplate: `${axis}: %{y:.3~f} at %{x:.2f} s<extra></extra>`,
    }));
    const shades = shaded.map(({ events, colour }) => boxes(events, -most, most, colour, 0.14));
    return { title, px: 96, traces: [...shades, ...lines], axis: { range: [-most, most], nticks: 4 } };
  }

  // An arm's movements by type, and last its holds. Where its mounting is unknown, movements have no type.
  function eventRows(tables, side) {
    const own = (name) => tables[name].filter((e) => e.side === side);
    const untyped = own("movements").filter((e) => e.type === null);
    return [
      ...Object.values(AXES).map(([type, colour]) => ({
        label: typeLabel(type), colour, events: own("movements").filter((e) => e.type === type),
      })),
      ...(untyped.length ? [{ label: gettext("No type"), colour: UNTYPED, events: untyped }] : []),
      { label: gettext("Hold"), colour: HOLD, events: own("holds") },
    ];
  }

  function figure({ base, from, to, tables, channels, width, pose }) {
    const { arms, postures, left_out: reasons } = base.meta;
    const lanes = [postureLane(tables.posture, postures, from, to)];
    if (tables.left_out?.length) lanes.push(leftOutLane(tables.left_out, reasons, from, to));
    const addSignal = (position, quantity, title, shaded, least) => {
      const own = channels.filter((c) => c.position === position && c.quantity === quantity);
      if (own.length) lanes.push(signalLane(title, own, shaded, least));
    };
    for (const arm of arms) {
      const rows = eventRows(tables, arm.side);
      if (arm.has_events) lanes.push(eventLane(arm, rows, from, channels.length > 0));
      addSignal(arm.side, "gyro_dps", interpolate(gettext("%(label)s: angular velocity (deg/s), movements shaded"), arm), rows.slice(0, -1), 50);
      addSignal(arm.side, "acc_g", interpolate(gettext("%(label)s: acceleration (g), holds shaded"), arm), rows.slice(-1), 1.2);
    }
    addSignal("trunk", "acc_g", gettext("Trunk: acceleration (g), in the sensor's own axes"), [], 1.2);
    addSignal("trunk", "gyro_dps", gettext("Trunk: angular velocity (deg/s), in the sensor's own axes"), [], 50);

    const plotPx = lanes.reduce((sum, lane) => sum + lane.px + GAP_PX, 0);
    const tickS = TICKS_S.find((step) => (to - from) / step <= Math.max(width / 110, 3)) ?? 900;
    const tickvals = [];
    for (let tick = Math.ceil(from / tickS); tick * tickS <= to; tick++) tickvals.push(tick * tickS);
    const layout = {
      font: { ...base.font, size: 12 }, height: plotPx + 80, margin: { l: 76, r: 24, t: 30, b: 50, autoexpand: false },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" }, showlegend: true, annotations: [],
      shapes: poseShapes(pose && pose[0] < to && pose[1] > from ? pose : null, 1),
      xaxis: {
        range: [from, to], tickvals, ticktext: tickvals.map(clock), zeroline: false,
        anchor: `y${lanes.length > 1 ? lanes.length : ""}`, title: { text: gettext("Time from the start (h:mm:ss)") },
      },
    };
    const inLegend = new Set();
    let top = 1;
    const data = lanes.flatMap((lane, place) => {
      const number = place ? place + 1 : "";
      top -= GAP_PX / plotPx;
      layout.annotations.push({
        text: lane.title, font: { color: lane.colour }, showarrow: false,
        xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "bottom",
      });
      if (lane.hasLegend) layout.legend2 = { orientation: "h", x: 1, xanchor: "right", y: top, yanchor: "bottom", bgcolor: "rgba(0,0,0,0)" };
      const domain = [Math.max(top - lane.px / plotPx, 0), top];
      layout[`yaxis${number}`] = { domain, fixedrange: true, zeroline: false, ...lane.axis };
      top = domain[0];
      return lane.traces.map((trace) => {
        const showlegend = Boolean(trace.legendgroup) && !trace.meta.startsWith("trunk") && !inLegend.has(trace.name);
        inLegend.add(trace.name);
        return { type: "scatter", yaxis: `y${number}`, showlegend, ...trace };
      });
    });
    return { data, layout };
  }

  return { clock, figure, poseShapes };
})();
