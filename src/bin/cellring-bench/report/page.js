"use strict";
// Text from the data only ever becomes a text node or an attribute's value, never markup.

const data = JSON.parse(document.getElementById("data").textContent);
const find = selector => document.querySelector(selector);
const PAGE_ROWS = 100;

const files = data.files.map(([name, family, expected, cells]) => ({
  name, family, expected,
  runs: cells.map(cell => {
    if (!cell) return null;
    const [grade, result, cpu, wall, megabytes, points, detail] = cell;
    return { grade, result, cpu, wall, megabytes, points, detail, time: data.clock === "CPU time" ? cpu : wall };
  }),
}));
const isSolved = run => run?.grade === "solved";
const isSuspect = run => run?.grade === "wrong" || run?.grade === "disputed";
const seconds = time => time.toFixed(time < 1 ? 3 : time < 100 ? 2 : 0);

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function fixedTable({ title, rows }) {
  const line = tag => row => element("tr", {}, ...row.map(text => element(tag, {}, text)));
  const head = element("thead", {}, line("th")(rows[0]));
  const table = element("table", {}, element("caption", {}, title), head, element("tbody", {}, ...rows.slice(1).map(line("td"))));
  return element("div", { className: "scroll" }, table);
}

// A column has a heading, a sort key and the properties of its cell. Only one page of rows is in the document, so
// that a large report opens at once. Gives the function that filters the rows.
function sortableTable(section, rows, columns) {
  const body = element("tbody"), status = element("span");
  const turn = (label, step) => element("button", { onclick: () => show(page + step) }, label);
  const previous = turn("Previous", -1), next = turn("Next", 1);
  let sorted = rows, shown = rows, keep = () => true, page = 0;

  function show(newPage) {
    page = newPage;
    const first = page * PAGE_ROWS, part = shown.slice(first, first + PAGE_ROWS);
    body.replaceChildren(...part.map(row => element("tr", {}, ...columns.map(column => element("td", column.cell(row))))));
    status.textContent = part.length ? `${first + 1} to ${first + part.length} of ${shown.length}` : "Nothing matches";
    previous.disabled = page === 0;
    next.disabled = first + PAGE_ROWS >= shown.length;
    previous.hidden = next.hidden = shown.length <= PAGE_ROWS;
  }

  function filter(test) {
    keep = test;
    shown = sorted.filter(keep);
    show(0);
  }

  const headings = columns.map(column => {
    const heading = element("th", {}, element("button", { onclick: sort }, column.heading));
    function sort() {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      headings.forEach(other => other.removeAttribute("aria-sort"));
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      const keyed = rows.map(row => [column.key(row), row]);
      sorted = keyed.sort(([a], [b]) => sign * ((a > b) - (a < b))).map(([, row]) => row);
      filter(keep);
    }
    return heading;
  });
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...headings)), body);
  section.append(element("div", { className: "scroll" }, table), element("div", { className: "pager" }, previous, next, status));
  show(0);
  return filter;
}

const plainColumn = (heading, key) => ({ heading, key, cell: row => ({ textContent: key(row) }) });

// Whether a text has every word that was typed.
function matcher(input) {
  const words = input.value.toLowerCase().split(/\s+/);
  return text => words.every(word => text.toLowerCase().includes(word));
}

function showFindings() {
  for (const [heading, lines] of data.findings) {
    const mild = heading.startsWith("Skipped");
    const parts = [element("summary", {}, heading), element("pre", {}, lines.join("\n"))];
    find("#findings").append(element("details", { open: !mild, className: mild ? "mild" : "" }, ...parts));
  }
}

function showRankings() {
  const buttons = data.rankings.map((ranking, index) => element("button", { onclick: () => choose(index) }, ranking.name));
  function choose(chosen) {
    buttons.forEach((button, index) => (button.ariaPressed = index === chosen));
    find("#ranking .scores").replaceChildren(fixedTable(data.rankings[chosen]), fixedTable(data.outcomes));
  }
  find("#ranking .controls").append(...buttons);
  choose(0);
}

function showFamilies() {
  const families = data.families.map(([name, count, cells]) => ({
    name, count, totals: cells.map(([solved, wrong, par2, missing]) => ({ solved, wrong, par2, missing })),
  }));
  const solverColumns = data.names.map((heading, index) => ({
    heading,
    key: ({ totals, count }) => totals[index].solved - totals[index].par2 / (4 * data.timeout * count),
    cell({ totals, count }) {
      const { solved, wrong, par2, missing } = totals[index];
      if (missing === count) return { textContent: "-", className: "unsolved" };
      const rivals = totals.slice(0, data.solvers.length).filter(other => !other.wrong);
      const isBest = data.solvers.length > 1 && rivals.includes(totals[index]) && solved > 0 &&
        rivals.every(other => other.solved < solved || (other.solved === solved && other.par2 >= par2));
      const textContent = `${solved} (${par2.toFixed(1)})` + (wrong ? `, ${wrong} wrong` : "");
      return { textContent, className: wrong ? "wrong" : isBest ? "best" : "" };
    },
  }));
  const columns = [plainColumn("family", row => row.name), plainColumn("files", row => row.count), ...solverColumns];
  const filter = sortableTable(find("#families"), families, columns), input = find("#families input");
  find("#families").append(element("p", { className: "note" }, "Files solved, with PAR-2 in brackets. The best is green."));
  input.oninput = () => {
    const matches = matcher(input);
    filter(row => matches(row.name));
  };
}

function showFiles() {
  const solverColumns = data.solvers.map(({ name }, index) => ({
    heading: name,
    key: ({ runs }) => (isSolved(runs[index]) ? runs[index].time : isSuspect(runs[index]) ? Infinity : Number.MAX_VALUE),
    cell({ runs }) {
      const run = runs[index];
      if (!run) return { textContent: "-", className: "unsolved" };
      const isBest = runs.length > 1 && isSolved(run) && runs.every(other => !isSolved(other) || other.time >= run.time);
      const usage = `${seconds(run.cpu)} s CPU, ${seconds(run.wall)} s wall, ${run.megabytes} MB`;
      return {
        textContent: `${run.result} ${seconds(run.time)}`,
        className: isBest ? "best" : run.grade,
        title: `${run.grade}, points: ${run.points}\n${usage}\n${run.detail}`.trim(),
      };
    },
  }));
  const columns = [plainColumn("file", file => file.name), plainColumn("expected", file => file.expected), ...solverColumns];
  const filter = sortableTable(find("#files"), files, columns), input = find("#files input"), select = find("#files select");
  find("#files").append(element("p", { className: "note" }, `Seconds of ${data.clock}. Point at a cell for more.`));
  const choices = [
    ["All files", () => true],
    ["Wrong or disputed", runs => runs.some(isSuspect)],
    ["Solved by some, not all", runs => runs.some(isSolved) && !runs.every(isSolved)],
    ["Solved by none", runs => !runs.some(isSolved)],
    ...data.solvers.map(({ name }, index) => [`Not solved by ${name}`, runs => !isSolved(runs[index])]),
  ];
  select.append(...choices.map(([label]) => element("option", {}, label)));
  input.oninput = select.onchange = () => {
    const matches = matcher(input), [, isChosen] = choices[select.selectedIndex];
    const text = file => (file.text ??= [file.name, file.family, ...file.runs.map(run => run?.result)].join(" "));
    filter(file => isChosen(file.runs) && matches(text(file)));
  };
}

function scatterPlot(across, up) {
  const SIZE = 380, LOW = 52, LIMIT = 348, UNSOLVED = 364;
  const [lowest, highest] = [Math.min(-3, Math.floor(Math.log10(data.timeout)) - 1), Math.log10(data.timeout)];
  const scale = time => LOW + (LIMIT - LOW) * Math.min(1, Math.max(0, (Math.log10(time) - lowest) / (highest - lowest)));
  const place = run => (isSolved(run) ? scale(run.time) : UNSOLVED);
  const [first, second] = [across, up].map(index => data.solvers[index].name);
  const pixels = SIZE * devicePixelRatio;
  const canvas = element("canvas", { width: pixels, height: pixels, role: "img", ariaLabel: `${first} against ${second}` });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);

  function line(colour, x1, y1, x2, y2, dashes = []) {
    pen.strokeStyle = colour;
    pen.setLineDash(dashes);
    pen.stroke(new Path2D(`M${x1} ${SIZE - y1}L${x2} ${SIZE - y2}`));
  }
  Object.assign(pen, { font: "12px sans-serif", textBaseline: "middle", fillStyle: "#222" });
  for (let exponent = lowest; exponent <= highest; exponent++) {
    const at = scale(10 ** exponent), label = (10 ** exponent).toFixed(Math.max(0, -exponent));
    line("#e4e4e4", at, LOW, at, SIZE - 4);
    line("#e4e4e4", LOW, at, SIZE - 4, at);
    Object.assign(pen, { textAlign: "center" }).fillText(label, at, SIZE - LOW + 14);
    Object.assign(pen, { textAlign: "right" }).fillText(label, LOW - 5, SIZE - at);
  }
  line("#888", LOW, LOW, SIZE - 4, SIZE - 4);
  line("#888", LIMIT, LOW, LIMIT, SIZE - 4, [4, 3]);
  line("#888", LOW, LIMIT, SIZE - 4, LIMIT, [4, 3]);
  pen.textAlign = "center";
  pen.fillText(`${first}, seconds`, (LOW + SIZE) / 2, SIZE - 18, SIZE - LOW);
  pen.rotate(-Math.PI / 2);
  pen.fillText(`${second}, seconds`, (LOW - SIZE) / 2, 7, SIZE - LOW);
  pen.rotate(Math.PI / 2);

  // A layer for each colour, the red on top. Files that fall on one pixel of a layer are drawn once.
  const layers = ["#77777799", "#0072b299", "#e69f0099", "#c00"].map(colour => ({ colour, points: new Map() }));
  const wins = [0, 0], time = run => (isSolved(run) ? run.time : Infinity);
  for (const file of files) {
    const a = file.runs[across], b = file.runs[up];
    if (!a || !b) continue;
    const x = Math.round(place(a)), y = SIZE - Math.round(place(b)), answer = (isSolved(a) ? a : b).result;
    const layer = isSuspect(a) || isSuspect(b) ? 3 : answer === "unsat" ? 2 : answer === "sat" ? 1 : 0;
    layers[layer].points.set(x * SIZE + y, { x, y, file });
    if (time(a) !== time(b)) wins[time(a) < time(b) ? 0 : 1]++;
  }
  for (const { colour, points } of layers) {
    pen.fillStyle = colour;
    points.forEach(({ x, y }) => pen.fillRect(x - 2, y - 2, 5, 5));
  }

  const summary = `${first} is faster on ${wins[0]} files, and ${second} on ${wins[1]}.`;
  const caption = element("figcaption", {}, summary);
  function nearest({ offsetX, offsetY }) {
    let best = null, reach = 8;
    for (const point of layers.flatMap(layer => [...layer.points.values()]).reverse()) {
      const distance = Math.hypot(point.x - offsetX, point.y - offsetY);
      if (distance < reach) [best, reach] = [point, distance];
    }
    return best;
  }
  let point = null;
  canvas.onmousemove = canvas.onmouseleave = event => {
    point = nearest(event);
    const runs = point && [point.file.runs[across], point.file.runs[up]];
    const results = runs?.map(run => `${run.result} ${seconds(run.time)} s`);
    caption.textContent = point ? `${point.file.name}: ${results.join(" against ")}` : summary;
  };
  canvas.onclick = () => {
    const input = find("#files input");
    if (!point) return;
    input.value = point.file.name;
    find("#files select").selectedIndex = 0;
    input.oninput();
    input.scrollIntoView();
  };
  return element("figure", {}, canvas, caption);
}

function showScatterPlots() {
  const select = find("#scatter select");
  find("#scatter").hidden = find('a[href="#scatter"]').hidden = data.solvers.length < 2;
  select.append(...data.solvers.map(({ name }) => element("option", {}, name)));
  select.onchange = () => {
    const others = [...data.solvers.keys()].filter(index => index !== select.selectedIndex);
    find("#scatter .plots").replaceChildren(...others.map(other => scatterPlot(select.selectedIndex, other)));
  };
  select.onchange();
}

function showSolvers() {
  const rows = data.solvers.map(({ name, command, fingerprint }) => [name, command, fingerprint]);
  find("#solvers").append(fixedTable({ title: "", rows: [["name", "command", "build"], ...rows] }));
}

showFindings();
showRankings();
showScatterPlots();
showFamilies();
showFiles();
showSolvers();
