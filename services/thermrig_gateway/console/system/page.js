// The installation, and who may use it.

import { may, me } from "../session/user.js";
import { pageHead, tabs } from "../ui/blocks.js";
import { issuingTab } from "./issuing.js";
import { letterheadTab } from "./letterhead.js";
import { servicesTab } from "./services.js";
import { storageTab } from "./storage.js";
import { sourcesTab } from "./sources.js";
import { tokensTab } from "./tokens.js";
import { usersTab } from "./users.js";
import { versionsTab } from "./versions.js";

const TABS = [
  { name: "services", label: "Services and sources", needs: "viewer", content: servicesTab },
  { name: "storage", label: "Storage", needs: "viewer", content: storageTab },
  { name: "sources", label: "Set up sources", needs: "admin", content: sourcesTab },
  { name: "versions", label: "Plugin versions", needs: "viewer", content: versionsTab },
  { name: "letterhead", label: "Letterhead", needs: "admin", content: letterheadTab },
  { name: "issuing", label: "Issuing", needs: "admin", content: issuingTab },
  { name: "users", label: "Users", needs: "admin", content: usersTab },
  { name: "tokens", label: "Tokens", needs: "admin", content: tokensTab },
];

export async function systemPage({ parts, signal }) {
  const offered = TABS.filter((tab) => may(tab.needs));
  const shown = offered.find((tab) => tab.name === parts[0]) ?? offered[0];
  const content = await shown.content(signal);
  const links = offered.map((tab) => ({ label: tab.label, href: `#/system/${tab.name}`, current: tab === shown }));
  return [
    pageHead("System", `Lab “${me.lab}” · thermrig ${me.thermrig_version}`),
    tabs("Parts of the system", links),
    content,
  ];
}
