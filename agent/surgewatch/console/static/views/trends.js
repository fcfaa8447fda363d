// Stored tags and figures against time. The choice is in the address, so it can be bookmarked.

import { h } from "../dom.js";
import { quantity } from "../format.js";
import { choice, link, loaded, panel } from "../parts/panel.js";
import { SPANS, storedTrend, trendChart } from "../parts/trend.js";

const MOST = 6;

export function trends({ fetched, query }) {
  return loaded(fetched("ui/series", 30), ({ groups, usual }) => {
    const chosen = (query.has("series") ? query.getAll("series") : usual)
      .filter(Boolean)
      .slice(0, MOST);
    const span = query.get("span") in SPANS ? Number(query.get("span")) : 600;
    function show(series, seconds) {
      location.hash = link("trends", [
        ...(series.length ? series : [""]).map((id) => ["series", id]),
        ["span", seconds],
      ]);
    }
    const trend = (id) => {
      const answer = storedTrend(fetched, id, span);
      const remove = h(
        "button",
        {
          onclick: () =>
            show(
              chosen.filter((each) => each !== id),
              span,
            ),
        },
        "Remove",
      );
      const last = answer.data?.mean.findLast((value) => value !== null);
      const latest = h(
        "span.latest",
        last != null && ["last ", h("b", quantity(last, answer.data.scale))],
      );
      return panel(answer.data?.label ?? id, [latest, remove], loaded(answer, trendChart));
    };
    return [
      h(
        "div.tools",
        adder(groups, chosen, (id) => show([...chosen, id], span)),
        choice(SPANS, span, (seconds) => show(chosen, seconds)),
      ),
      chosen.length ? chosen.map(trend) : h("p.note", "Add a tag or a figure to see its trend."),
    ];
  });
}

function adder(groups, chosen, add) {
  const option = ({ id, label }) =>
    h("option", { value: id, disabled: chosen.includes(id) }, label);
  const full = chosen.length >= MOST;
  return h(
    "select",
    {
      key: chosen.join(),
      "aria-label": "Add a trend",
      disabled: full,
      onchange: (event) => add(event.target.value),
    },
    h("option", { value: "" }, full ? `${MOST} trends at most` : "Add a trend…"),
    groups.map(({ title, series }) => h("optgroup", { label: title }, series.map(option))),
  );
}
