// A click on a priority place opens the camera that covers it, and the card of a camera shows its picture.

for (const row of byId("priority")?.querySelectorAll("tbody tr") ?? []) {
  targets.push({ at: pair(row.dataset.at), node: nodes.get(row.cells[2].querySelector("a")?.hash.slice(1)) });
}

card.addEventListener("chosen", ({ detail: node }) => {
  const sheet = byId(`sheet-${node.row.id.split("-").at(-1)}`);
  if (!sheet) return;
  const link = element("a", { href: `#${sheet.id}`, class: "sheets" }, sheet.querySelector("svg").cloneNode(true), "Its sheet");
  card.querySelector(".facts").before(link);
});
