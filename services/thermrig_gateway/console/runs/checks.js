// Every check of a result, with its clause.

import { STATUSES, badge } from "../ui/badges.js";
import { card, table } from "../ui/blocks.js";
import { withoutKeys } from "../words/names.js";

const KINDS = { requirement: "Requirements on the item", condition: "Conditions for a valid test" };

export function checksTab({ checks }) {
  const order = Object.keys(STATUSES);
  const row = (check) => [badge(STATUSES[check.status]), check.clause, check.period, withoutKeys(check.message)];
  return Object.entries(KINDS).map(([kind, title]) => {
    const likeWithLike = [
      ...Map.groupBy(
        checks.filter((check) => check.kind === kind),
        (check) => check.clause + check.name,
      ).values(),
    ];
    const listed = likeWithLike.flat().sort((a, b) => order.indexOf(a.status) - order.indexOf(b.status));
    return listed.length > 0 && card(title, table(title, ["Status", "Clause", "Period", "Finding"], listed.map(row)));
  });
}
