// Every check of a result, with its clause.

import { STATUSES, badge, mostPressingFirst } from "../ui/badges.js";
import { tableCard } from "../ui/blocks.js";
import { keysInWords } from "../words/names.js";

const KINDS = { requirement: "Requirements on the item", condition: "Conditions for a valid test" };

export function checksTab({ checks }) {
  const row = (check) => [badge(STATUSES[check.status]), check.clause, check.period, keysInWords(check.message)];
  return Object.entries(KINDS).map(([kind, title]) => {
    const own = checks.filter((check) => check.kind === kind);
    const likeWithLike = [...Map.groupBy(own, (check) => check.clause + check.name).values()].flat();
    return tableCard(title, ["Status", "Clause", "Period", "Finding"], mostPressingFirst(likeWithLike).map(row));
  });
}
