for (const figure of document.querySelectorAll("figure.delays")) {
  const [button, slider, label, map] = ["button", "input", "output", "svg"].map((tag) => figure.querySelector(tag));
  const hours = JSON.parse(map.dataset.hours);
  const colours = JSON.parse(map.dataset.colours);
  const circles = [...map.querySelectorAll("circle")];
  const place = (index) => `${circles[index].getAttribute("cx")},${circles[index].getAttribute("cy")}`;
  const show = () => {
    const hour = hours[slider.value];
    label.textContent = hour.text;
    circles.forEach((circle, index) => circle.setAttribute("fill", colours[hour.levels[index]]));
    map.querySelector(".late").setAttribute("d", hour.late.map(([from, to]) => `M${place(from)}L${place(to)}`).join(""));
  };
  let timer = null;
  button.addEventListener("click", () => {
    clearInterval(timer);
    timer = timer ? null : setInterval(() => {
      slider.value = (Number(slider.value) + 1) % hours.length;
      show();
    }, 400);
    button.textContent = timer ? "Pause" : "Play";
  });
  slider.addEventListener("input", show);
  show();
}
