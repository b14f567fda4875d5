// A rig's readings, with no test.

import { escaped, get } from "../api.js";
import { pageHead } from "../ui/blocks.js";
import { LOCAL_CLOCK } from "../words/times.js";
import { trends } from "./trends.js";

const MOST_TAGS = 60;

export async function rigPage({ parts: [rig], signal }) {
  const { tags } = await get(escaped`/rigs/${rig}`);
  const groups = tags.slice(0, MOST_TAGS).map(({ name }) => ({ name, label: name, tags: [name] }));
  const subtitle =
    tags.length > MOST_TAGS ? `The first ${MOST_TAGS} of its ${tags.length} tags` : "Its readings, as they came";
  return [pageHead(rig, subtitle), trends({ rig, groups, clock: LOCAL_CLOCK, signal }).element];
}
