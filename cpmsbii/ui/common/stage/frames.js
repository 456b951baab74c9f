// The frames of a film, and what lies between two of them.

function unpackFilm(text) {
  const { layout, frames, pool } = JSON.parse(text);
  const trace = (place) => Object.fromEntries(Object.entries(pool[place]).map(([name, at]) => [name, pool[at]]));
  // Plotly drops a trace without points, and its entry in the legend would come and go.
  const kept = (whole) => (whole.x?.length === 0 ? { ...whole, x: [null], y: [null] } : whole);
  // Plotly writes into what it is given.
  const frame = (number) => structuredClone(frames[number].map(trace).map(kept));
  return { layout, frame, count: frames.length, last: frame(frames.length - 1) };
}

function frameNumber(follows, sliders, positions) {
  return follows.reduce((number, slider) => number * sliders[slider].marks.length + positions[slider], 0);
}

function tracesAt(film, position) {
  const before = Math.floor(position);
  const share = position - before;
  if (!share) return film.frame(before);
  const [from, to] = [film.frame(before), film.frame(before + 1)];
  return from.map((trace, number) => blendedTrace(trace, to[number], share, film.layout));
}

function blendedTrace(from, to, share, layout) {
  const [near, far, distance] = share < 0.5 ? [from, to, share] : [to, from, 1 - share];
  const places = new Map(far.ids?.map((id, place) => [id, place]));
  const partner = (place) => (near.ids ? places.get(near.ids[place]) : place);
  const blend = (own, other, logarithmic) => {
    if (!Array.isArray(own) || !Array.isArray(other) || (!near.ids && own.length !== other.length)) return own;
    return own.map((value, place) => {
      const target = other[partner(place)];
      if (typeof value !== "number" || typeof target !== "number") return value;
      if (logarithmic && value > 0 && target > 0) return value * (target / value) ** distance;
      return value + (target - value) * distance;
    });
  };
  for (const axis of ["x", "y"]) {
    const name = `${axis}axis${(near[`${axis}axis`] ?? axis).slice(1)}`;
    near[axis] = blend(near[axis], far[axis], layout[name]?.type === "log");
  }
  if (near.marker?.size) near.marker.size = blend(near.marker.size, far.marker?.size, false);
  return near;
}
