// Steps through a trace, by buttons, slider, list or keys.
function makeSteps(root, data) {
  const viewer = makeViewer(root.querySelector(".viewer"), data);
  const list = root.querySelector("ol");
  const slider = root.querySelector("input");
  const last = data.steps.length - 1;
  const moves = { first: () => 0, back: () => current - 1, next: () => current + 1, last: () => last };
  const keys = { ArrowLeft: "back", ArrowRight: "next" };
  let current = 0;

  function go(step) {
    list.children[current].classList.remove("chosen");
    current = Math.min(Math.max(step, 0), last);
    const item = list.children[current];
    item.classList.add("chosen");
    slider.value = current + 1;
    root.querySelector(".count").textContent = `Step ${current + 1} of ${last + 1}`;
    for (const button of root.querySelectorAll("[data-step]")) {
      const target = moves[button.dataset.step]();
      button.disabled = target === current || target < 0 || target > last;
    }
    for (const table of root.querySelectorAll("[data-table]")) table.hidden = Number(table.dataset.table) !== current;
    viewer.show(data.steps[current]);
    list.scrollTop = item.offsetTop - (list.clientHeight - item.offsetHeight) / 2;
  }

  for (const button of root.querySelectorAll("[data-step]")) button.onclick = () => go(moves[button.dataset.step]());
  Array.from(list.children).forEach((item, step) => (item.onclick = () => go(step)));
  slider.oninput = () => go(slider.value - 1);
  addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.altKey || event.metaKey || event.target.matches("input")) return;
    event.preventDefault();
    go(moves[keys[event.key]]());
  });
  go(0);
}
