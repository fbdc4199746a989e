// The chosen scenario against business as usual.
"use strict";

const signedMoney = (value) => `${value <= -0.5 ? "−" : ""}${money(Math.abs(value))}`;

function showUsual(point) {
  const [card, { usual }] = [find("#usual"), point];
  card.hidden = !usual;
  if (!usual) return;
  const sentence = usual.message ? ["Business as usual has no plan, so there is nothing to compare with. ", ...messageParts(usual.message)] : [usualSentence(point)];
  fillTiles(card.querySelector(".tiles"), usual.message ? [] : usualTiles(usual));
  card.querySelector(".sentence").replaceChildren(...sentence);
  card.querySelector(":scope > .note").textContent = data.usual_changes.length ? `Business as usual is planned with these changes. ${data.usual_changes.join("; ")}.` : "";
}

function usualTiles({ extra_cost, avoided_tonnes, avoided_share, per_tonne, within_gaps }) {
  const share = avoided_share === null ? "" : `, or ${number(100 * Math.abs(avoided_share), 0)}%`;
  const perTonne = per_tonne === null ? ["–", "no carbon is avoided"] : within_gaps ? ["about 0", "the costs differ by less than the gaps"] : [signedMoney(per_tonne), "for each tonne avoided"];
  return [
    [extra_cost <= -0.5 ? "Saving" : "Extra cost", money(Math.abs(extra_cost)), `to the agency,${wording.cost_span}`],
    [avoided_tonnes < 0 ? "Extra emissions" : "Emissions avoided", `${number(Math.abs(avoided_tonnes))} t`, `of CO₂${wording.tonnes_span}${share}`],
    ["Cost of a tonne", ...perTonne],
  ];
}

function usualSentence({ usual, cost, tonnes }) {
  const doubt = usual.within_gaps && Math.abs(usual.extra_cost) >= 0.5 ? " The difference in cost is within the gaps." : "";
  return (
    `Business as usual would cost ${costText(usual.cost)} and emit ${number(usual.tonnes)} t of CO₂${wording.tonnes_span}. ` +
    `This ${data.is_roadmap ? "roadmap" : "plan"} costs ${money(cost)} and emits ${number(tonnes)} t.${doubt}`
  );
}
