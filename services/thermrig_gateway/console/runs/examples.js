// The example tests, to try thermrig before there is a log.

import { newKey, path, post } from "../api.js";
import { setUpFrom } from "../new-test/draft.js";
import { may } from "../session/user.js";
import { actionButton, card } from "../ui/blocks.js";
import { h } from "../ui/dom.js";

export function examplesCard(examples) {
  return examples.length > 0 && may("engineer") && card("Try an example", h("ul.bare.examples", examples.map(example)));
}

function example({ name, title }) {
  const key = newKey();
  async function evaluate() {
    location.hash = `#/runs/${(await post(path`/examples/${name}/runs`, undefined, { key })).run_id}`;
  }
  const open = async () => setUpFrom(await post(path`/examples/${name}/draft`));
  return h(
    "li",
    h("span", title),
    h(
      "div.actions",
      actionButton("button", "See how it is set up", open),
      actionButton("button", "Evaluate it", evaluate),
    ),
  );
}
