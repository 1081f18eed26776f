// Shows a figure: a finished drawing, with the classes and values of one scene.
function makeViewer(root, data) {
  const SMALLEST_FIT = 0.65; // Below this the names cannot be read, so the drawing scrolls instead.
  const LARGEST_FIT = 1.35;
  const canvas = root.querySelector(".canvas");
  let drawing = null;
  let zoom = 0; // 0 fits the drawing to the frame.
  let scale = 1;

  function resize() {
    const svg = canvas.firstElementChild;
    if (!svg) return;
    const { width, height } = svg.viewBox.baseVal;
    const room = parseFloat(getComputedStyle(canvas).maxHeight) || Infinity;
    const fit = Math.min((canvas.offsetWidth - 18) / width, (room - 18) / height, LARGEST_FIT);
    scale = zoom || Math.max(fit, SMALLEST_FIT);
    svg.style.width = `${width * scale}px`;
    svg.style.height = `${height * scale}px`;
  }

  function reveal() {
    const targets = [".active", ".stressed .value", ".flag"].map((selector) => canvas.querySelector(selector));
    const box = targets.find(Boolean)?.getBoundingClientRect();
    if (!box?.width) return;
    const frame = canvas.getBoundingClientRect();
    if (box.left < frame.left || box.right > frame.right) canvas.scrollLeft += box.left - frame.left - frame.width / 2;
    if (box.top < frame.top || box.bottom > frame.bottom) canvas.scrollTop += box.top - frame.top - frame.height / 2;
  }

  // Captions and drawings are markup in which every name is already escaped.
  function say(title, caption) {
    root.querySelector("h3").textContent = title;
    root.querySelector("figcaption").innerHTML = caption;
    for (const button of root.querySelectorAll("button")) button.disabled = drawing === null;
  }

  function show(index) {
    const figure = data.figures[index];
    if (figure.drawing !== drawing) {
      drawing = figure.drawing;
      canvas.innerHTML = data.drawings[drawing];
      zoom = 0;
      resize();
    }
    const [nets, values, parts] = [figure.nets, figure.values, figure.parts].map((list) => list.split(","));
    canvas.querySelectorAll(".net").forEach((net, at) => {
      net.setAttribute("class", nets[at]);
      for (const text of net.querySelectorAll("text")) text.textContent = values[at];
    });
    canvas.querySelectorAll(".part").forEach((part, at) => part.setAttribute("class", parts[at]));
    canvas.querySelector(".flags").innerHTML = figure.flags;
    say(figure.title, figure.caption);
    reveal();
  }

  function clear(title, caption) {
    drawing = null;
    canvas.replaceChildren();
    say(title, caption);
  }

  function save() {
    const svg = canvas.firstElementChild.cloneNode(true);
    const style = document.createElementNS(svg.namespaceURI, "style");
    style.textContent = document.getElementById("svg-style").textContent;
    svg.prepend(style);
    svg.removeAttribute("style");
    const link = document.createElement("a");
    link.href = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(svg))}`;
    link.download = "schematic.svg";
    link.click();
  }

  for (const button of root.querySelectorAll("[data-zoom]")) {
    button.onclick = () => {
      zoom = scale * Number(button.dataset.zoom);
      resize();
      reveal();
    };
  }
  root.querySelector("[data-save]").onclick = save;
  addEventListener("resize", resize);
  return { show, clear };
}
