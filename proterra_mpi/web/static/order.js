// What is chosen for one run, here or on a cluster: time, cores and scenarios.

import { h, labelled, select } from "./dom.js";
import { Form, plain, textInput } from "./form.js";
import { labelOf } from "./labels.js";
import { folder, inner, remembered } from "./state.js";
import { numberIn, t } from "./words.js";

const SETTINGS = ["alternatives", "seed", "language", "property", "municipality", "surveyor", "formats"];

export function orderForm(project, { cluster = false } = {}) {
  const where = cluster ? "cluster" : "here", ranks = remembered(`${where}/ranks`, cluster ? 32 : folder.cores);
  const minutes = remembered(`${where}/minutes`, cluster ? 60 : 1), varied = remembered(`${project.name}/varied`, {});
  const { options, settings } = project.schemas, key = inner(varied, "key"), values = inner(varied, "values");
  const numeric = Object.entries(options.properties)
    .filter(([, schema]) => schema.description && ["integer", "number"].includes(plain(schema, options).type))
    .map(([name]) => [name, labelOf(name, project.problem)]);
  const form = new Form({ root: settings, problem: project.problem, redraw() {} });
  const fields = [
    h("div.fields", {}, labelled(t("Minutes"), textInput(minutes)), labelled(t("Cores"), textInput(ranks))),
    h("details", { id: "scenarios", open: Boolean(key.get()) }, h("summary", {}, t("Scenarios")), h("div.fields", {},
      labelled(t("Try several values of"), select({ id: key.id }, [[undefined, "—"], ...numeric], key.get(), key.set)),
      labelled(t("Values"), textInput(values, { numeric: false }), t("Such as 44..52, or 1; 2; 4.")))),
    h("details", { id: "settings" }, h("summary", {}, t("Alternatives and papers")), h("div.fields", {},
      SETTINGS.filter((name) => name in settings.properties).map((name) => form.field(name, settings.properties[name], project.key(name))))),
  ];

  function budget() {
    if (!(minutes.get() > 0)) throw new Error(t("Give the minutes as a number above 0."));
    if (!(Number.isInteger(ranks.get()) && ranks.get() > 0)) throw new Error(t("Give the cores as a whole number above 0."));
    return { time: 60 * minutes.get(), ranks: ranks.get() };
  }

  function order() {
    if (!key.get()) return budget();
    const listed = (values.get() ?? "").split(/;|,\s|\s/).filter(Boolean).map(numberIn);
    if (!listed.length) throw new Error(t("Give the scenarios' values, or vary nothing."));
    return { ...budget(), vary: [`${key.get()}=${listed.join(",")}`] };
  }

  return { fields, budget, order };
}
