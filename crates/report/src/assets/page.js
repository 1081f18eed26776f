// Unpacks the page's data, and brings each part to life.
(async () => {
  const packed = Uint8Array.from(atob(document.getElementById("data").textContent), (letter) => letter.charCodeAt(0));
  const data = await new Response(new Response(packed).body.pipeThrough(new DecompressionStream("gzip"))).json();
  for (const root of document.querySelectorAll(".explorer")) makeExplorer(root, data);
  for (const root of document.querySelectorAll(".steps")) makeSteps(root, data);
  for (const root of document.querySelectorAll("[data-figure]")) makeViewer(root, data).show(root.dataset.figure);
  addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target.matches("[data-filter], tr")) target.dispatchEvent(new Event("click"));
  });
  document.body.dataset.ready = "";
})();
