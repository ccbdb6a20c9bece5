
// The profiles of the links. This follows report.js in one script.

if (byId("profile-choice")) {
  const choice = byId("profile-choice"), figures = byId("profiles").querySelectorAll("template");
  const routes = [...choice.options].map((option) => ({ index: option.index, ...option.dataset, ends: pair(option.dataset.ends) }));
  choice.onchange = () => byId("profile").replaceChildren(figures[choice.selectedIndex].content.cloneNode(true));

  const open = (route) => {
    choice.selectedIndex = route.index;
    choice.onchange();
    byId("profiles").scrollIntoView({ block: "nearest" });
  };

  const routeUnder = (event) => {
    const [x, y] = under(event), layers = { primary: "layer-routes", backup: "layer-backup" };
    let found, least = (REACH_PX / 3) * unitsPerPixel();
    for (const route of routes) {
      const [x0, y0, x1, y1] = route.ends, [dx, dy] = [x1 - x0, y1 - y0], layer = byId(layers[route.kind]);
      const share = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1);
      const away = Math.hypot(x0 + share * dx - x, y0 + share * dy - y);
      if (away < least && layer && layer.getAttribute("display") !== "none") [found, least] = [route, away];
    }
    return found;
  };

  frame.addEventListener("click", (event) => {
    const route = travelled < 8 && !nearest(event) && routeUnder(event);
    if (route) open(route);
  });

  new MutationObserver(() => {
    const route = routes.find(({ from }) => from !== undefined && from === root.querySelector("tr.chosen")?.dataset.id);
    if (!route || card.querySelector(".profile")) return;
    const button = element("button", { type: "button", class: "profile" }, "Profile of its link");
    button.onclick = () => open(route);
    card.append(button);
  }).observe(card, { childList: true });
}
