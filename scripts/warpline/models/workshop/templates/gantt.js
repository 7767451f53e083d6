for (const figure of document.querySelectorAll("figure.gantt")) {
  const one = (selector) => figure.querySelector(selector);
  const [search, zoom, view, sheet, dueLine] = ["[type=search]", "[type=range]", ".window", ".sheet", ".grid em"].map(one);
  const bars = [...figure.querySelectorAll("b")];
  const orders = [...figure.querySelectorAll(".orders .lane")];
  const names = orders.map((lane) => lane.firstElementChild.textContent.toLowerCase());
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = `11px ${getComputedStyle(figure).fontFamily}`;

  const resize = () => {
    const middle = (view.scrollLeft + view.clientWidth / 2) / sheet.offsetWidth;
    const wasAtStart = view.scrollLeft === 0;
    sheet.style.width = `${100 * 2 ** zoom.value}%`;
    if (!wasAtStart) view.scrollLeft = middle * sheet.offsetWidth - view.clientWidth / 2;
    const pixels = one(".grid").offsetWidth / 100;
    for (const bar of bars) {
      const room = parseFloat(bar.style.width) * pixels;
      bar.classList.toggle("tight", room < Math.min(56, pen.measureText(bar.textContent).width + 3));
    }
    let free = 0;
    for (const tick of figure.querySelectorAll("small")) {
      const left = parseFloat(tick.style.left) * pixels;
      tick.hidden = left < free;
      if (!tick.hidden) free = left + pen.measureText(tick.textContent).width + 14;
    }
  };

  const found = () => {
    const wanted = search.value.trim().toLowerCase();
    const places = names.flatMap((name, place) => (wanted && name.includes(wanted) ? [place] : []));
    return names.includes(wanted) && places.length > 1 ? [names.indexOf(wanted)] : places;
  };

  const mark = (places, detail = "") => {
    const chosen = new Set(places);
    const isSearching = search.value.trim() !== "";
    for (const bar of bars) bar.classList.toggle("faint", (isSearching || chosen.size > 0) && !chosen.has(Number(bar.dataset.order)));
    const only = places.length === 1 ? orders[places[0]] : null;
    const due = only?.querySelector("em");
    dueLine.hidden = !due;
    if (due) dueLine.style.left = due.style.left;
    one("output").textContent = only ? only.dataset.text + detail : isSearching ? `${places.length} orders match` : "";
  };

  const follow = () => {
    mark(found());
    const first = search.value.trim() && bars.find((bar) => bar.offsetParent && !bar.classList.contains("faint"));
    if (!first) return;
    const [box, frame] = [first.getBoundingClientRect(), view.getBoundingClientRect()];
    view.scrollBy(box.left - frame.left - frame.width / 3, box.top - frame.top - frame.height / 2);
  };

  view.addEventListener("pointerover", ({ target }) => {
    if (target.dataset.order) mark([Number(target.dataset.order)], `. This step: ${target.title}`);
    else mark(found());
  });
  view.addEventListener("mouseleave", () => mark(found()));
  search.addEventListener("input", follow);
  zoom.addEventListener("input", resize);
  window.addEventListener("resize", resize);
  one("select").addEventListener("change", ({ target }) => {
    for (const rows of ["machines", "orders"]) one(`.${rows}`).hidden = rows !== target.value;
    follow();
  });
  resize();
}
