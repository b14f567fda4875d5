// The lab's instruments and its saved rigs.

import { pageHead, tabs } from "../ui/blocks.js";
import { instrumentPage } from "./instrument.js";
import { registerTab } from "./register.js";
import { savedRigPage, savedRigsTab } from "./saved-rigs.js";

const TABS = [
  { name: "instruments", label: "Instruments", content: registerTab, itemPage: instrumentPage },
  { name: "rigs", label: "Saved rigs", content: savedRigsTab, itemPage: savedRigPage },
];

/** @param {{ parts: string[], query: Record<string, string> }} address */
export async function equipmentPage({ parts: [tab, name], query }) {
  const shown = TABS.find((each) => each.name === tab) ?? TABS[0];
  if (name) return shown.itemPage(name, query);
  const content = await shown.content(query);
  const links = TABS.map((each) => ({ label: each.label, href: `#/equipment/${each.name}`, current: each === shown }));
  return [pageHead("Equipment"), tabs("Kinds of equipment", links), content];
}
