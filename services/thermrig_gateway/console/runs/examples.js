// The example tests, to try thermrig before there is a log.

import { escaped, newKey, post } from "../api.js";
import { goToRun } from "../navigation.js";
import { Draft, setUp } from "../new-test/draft.js";
import { may } from "../session/user.js";
import { card } from "../ui/blocks.js";
import { actionButton } from "../ui/buttons.js";
import { h } from "../ui/dom.js";

export function examplesCard(examples) {
  return examples.length > 0 && may("engineer") && card("Try an example", h("ul.bare.examples", examples.map(example)));
}

function example({ name, title }) {
  const key = newKey();
  const evaluate = async () => goToRun(await post(escaped`/examples/${name}/runs`, undefined, { key }));
  const open = async () => setUp(Draft.from(await post(escaped`/examples/${name}/draft`)));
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
