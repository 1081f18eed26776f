// A table that holds only one page of its rows in the document, so that a million can be searched.
function makeExplorer(root, data) {
  const PAGE = 10;
  const { columns, noun, withoutFigure } = data.explorer;
  const figures = new Map(data.explorer.figures);
  const frame = root.querySelector(".viewer");
  const viewer = frame && makeViewer(frame, data);
  const search = root.querySelector("input");
  const headings = root.querySelectorAll("th");
  const grouped = (number) => number.toLocaleString("en-US");

  for (const column of columns) {
    let text = "";
    column.texts = column.rest?.map((rest, row) => (text = text.slice(0, column.kept[row]) + rest));
    column.keys = column.texts ?? column.numbers ?? column.rows;
    column.filter = null;
  }
  const textOf = (column, row) =>
    column.texts?.[row] ?? column.labels?.[column.rows[row]] ?? (column.numbers[row] === null ? "" : grouped(column.numbers[row]));
  const all = Array.from(columns[0].keys.keys());
  let order = all;
  let rows = all;
  let first = 0;
  let chosen = null;

  function element(tag, className, ...children) {
    const made = document.createElement(tag);
    made.className = className;
    made.append(...children);
    return made;
  }

  // A row matches if each word is somewhere in its names or labels. A label matches from the start of one of its
  // words, or "detected" would find "undetected".
  function matcher(word) {
    const literal = word.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
    const [anywhere, atStart] = [literal, `(^|[^a-z])${literal}`].map((source) => new RegExp(source, "i"));
    const tests = columns.map(({ texts, labels, rows }) => {
      const hits = labels?.map((label) => atStart.test(label));
      return texts ? (row) => anywhere.test(texts[row]) : hits && ((row) => hits[rows[row]]);
    }).filter(Boolean);
    return (row) => tests.some((test) => test(row));
  }

  function update() {
    const filters = columns.filter((column) => column.filter !== null).map(({ rows, filter }) => (row) => rows[row] === filter);
    const tests = [...filters, ...search.value.split(/\s+/).filter(Boolean).map(matcher)];
    rows = order.filter((row) => tests.every((test) => test(row)));
    first = 0;
    drawChips();
    choose(rows.slice(0, PAGE).find((row) => figures.has(row)) ?? rows[0] ?? null);
  }

  function drawChips() {
    const chips = columns.flatMap((column) => (column.labels ?? []).flatMap((label, at) => {
      const [tone, pressed] = [column.tones[at], column.filter === at];
      if (!tone && !pressed) return [];
      const chip = tone ? element("button", tone, element("span", "dot"), label) : element("button", "", `${label} ×`);
      chip.setAttribute("aria-pressed", pressed);
      chip.onclick = () => {
        column.filter = pressed ? null : at;
        update();
      };
      return [chip];
    }));
    root.querySelector(".chips").replaceChildren(...chips);
  }

  function cell(column, row) {
    const tone = column.tones?.[column.rows[row]];
    if (tone) return element("td", "toned", element("span", `dot ${tone}`), textOf(column, row));
    return element("td", column.texts ? "text" : column.numbers ? "number" : "", textOf(column, row));
  }

  function drawRows() {
    const shown = rows.slice(first, first + PAGE).map((row) => {
      const drawn = element("td", "drawn", figures.has(row) ? "schematic" : "");
      const line = element("tr", row === chosen ? "chosen" : "", ...columns.map((column) => cell(column, row)), drawn);
      line.tabIndex = 0;
      line.onclick = () => choose(row);
      return line;
    });
    root.querySelector("tbody").replaceChildren(...shown);
    const among = rows.length < all.length ? `, out of ${grouped(all.length)}` : "";
    root.querySelector(".count").textContent = rows.length > PAGE
      ? `${grouped(first + 1)}–${grouped(first + shown.length)} of ${grouped(rows.length)} ${noun}${among}`
      : `${rows.length} of ${grouped(all.length)} ${noun}`;
    root.querySelector("[data-page]").parentElement.hidden = rows.length <= PAGE;
    root.querySelector("[data-page='-1']").disabled = first === 0;
    root.querySelector("[data-page='1']").disabled = first + PAGE >= rows.length;
  }

  function choose(row) {
    chosen = row;
    drawRows();
    if (!viewer) return;
    frame.hidden = row === null;
    if (figures.has(row)) viewer.show(figures.get(row));
    else if (row !== null) viewer.clear(textOf(columns[0], row), withoutFigure);
  }

  columns.forEach(({ keys }, at) => {
    headings[at].onclick = () => {
      const sign = headings[at].ariaSort === "ascending" ? -1 : 1;
      for (const heading of headings) heading.ariaSort = null;
      headings[at].ariaSort = sign > 0 ? "ascending" : "descending";
      const blank = (row) => keys[row] === null;
      order = all.slice().sort((a, b) => blank(a) - blank(b) || sign * ((keys[a] > keys[b]) - (keys[a] < keys[b])));
      update();
    };
  });
  for (const button of root.querySelectorAll("[data-page]")) {
    button.onclick = () => {
      first += PAGE * Number(button.dataset.page);
      drawRows();
    };
  }
  for (const link of document.querySelectorAll("[data-filter]")) {
    link.onclick = () => {
      const [at, label] = link.dataset.filter.split(",").map(Number);
      columns.forEach((column, other) => (column.filter = other === at ? label : null));
      search.value = "";
      update();
      root.closest("section").scrollIntoView();
    };
  }
  search.oninput = update;
  update();
}
