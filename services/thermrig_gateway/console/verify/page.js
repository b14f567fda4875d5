// Verifying a report or an archive, and the lab's own certificate.

import { address, escaped, get, post } from "../api.js";
import { pairTable } from "../runs/compare.js";
import { notice } from "../ui/badges.js";
import { card, facts, folded, pageHead, waiting } from "../ui/blocks.js";
import { dropZone, fileButton } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { localTime } from "../words/times.js";

/**
 * @typedef {{ name: string, issuer: string, fingerprint: string, valid_from: string, valid_until: string }} Certificate
 * @typedef {{ number: string, run_id: string, superseded_by: string | null }} Report
 * @typedef {{ kind: string, after: { value: unknown } | null }} Pair
 *
 * @typedef {object} Verification
 * @property {boolean} verified
 * @property {"pdf" | "archive"} kind
 * @property {{ signer: Certificate, intact: boolean, trusted: boolean, signed_at: string | null } | null} signature
 * @property {boolean} as_exported
 * @property {boolean | null} same_result
 * @property {string} title
 * @property {string} sha256
 * @property {string[]} reports
 * @property {string[]} faults
 * @property {string[]} remarks
 * @property {Pair[]} differences
 * @property {Pair[]} additions
 */

export async function verifyPage() {
  const [signing, answer] = [await get("/signing"), h("div.stack")];
  let latest = 0;

  /** @param {File[]} files */
  async function take([file]) {
    const mine = ++latest;
    fill(answer, waiting(`Verifying ${file.name}`));
    const shown = await post("/verify", file).then(
      ({ verification, registered }) => outcome(file.name, verification, registered),
      (error) => notice("bad", `${file.name}: ${error.message}`),
    );
    if (mine === latest) fill(answer, shown);
  }

  const choose = fileButton("Choose a file", take, { accept: ".pdf,.zip" });
  return [
    pageHead("Verify", "Who signed a report or an archive, and whether it has changed since"),
    card(null, dropZone(take, h("p", "Drop a report's PDF or an archive here"), choose)),
    answer,
    certificateCard(signing),
  ];
}

/**
 * @param {string} name
 * @param {Verification} found
 * @param {Report[]} registered
 */
function outcome(name, found, registered) {
  const [tone, words] = conclusion(found);
  const isDoubted = found.additions.some((pair) => pair.kind === "doubt" && pair.after?.value === "open");
  const sides = ["In the archive", "Calculated now"];
  return card(
    name,
    notice(
      tone,
      h("p", h("b", words)),
      [...found.faults, ...found.remarks].map((line) => h("p", line)),
    ),
    registered.map(entry),
    isDoubted && notice("warn", "The installed version puts this result in doubt. Its doubts are listed below."),
    facts([["Title", found.title], ["Reports", found.reports.join(", ")], ...signer(found), ...answers(found)]),
    pairTable("Differences", found.differences, ...sides),
    found.additions.length > 0 &&
      folded(
        "What the installed version adds or words differently. This does not count against the archive.",
        pairTable("Additions", found.additions, ...sides),
        isDoubted,
      ),
  );
}

/** @param {Verification} found */
function conclusion({ verified, signature }) {
  if (!verified) return ["bad", "Not verified."];
  if (!signature) return ["warn", "Verified, but unsigned. Nothing shows who made it, so a change could go unseen."];
  if (!signature.trusted)
    return ["warn", "Verified, but this lab does not trust the signer. Anyone can sign under any name."];
  return ["good", "Verified. This lab trusts the signer."];
}

/** @param {Report} report */
function entry({ number, run_id: id, superseded_by: successor }) {
  const link = h("a", { href: escaped`#/runs/${id}` }, number);
  return successor
    ? notice("warn", "Report ", link, ` is superseded by ${successor}.`)
    : h("p", "Report ", link, " is in force in this lab's register.");
}

/** @param {Verification} found */
function signer({ signature }) {
  if (!signature) return [["Signed by", "Nobody"]];
  const { signer: certificate, intact, signed_at: at } = signature;
  return [
    ["Signed by", intact ? certificate.name : `It names ${certificate.name}, but the signature does not hold`],
    ["Issuer", certificate.issuer !== certificate.name && certificate.issuer],
    ["Certificate", h("code.hash", certificate.fingerprint)],
    ["Signed at", at && `${localTime(at)}, by the signer's own clock`],
  ];
}

/** @param {Verification} found */
function answers({ kind, signature, as_exported: isWhole, same_result: isSame }) {
  if (kind === "pdf") return [["As it was signed", signature && (isWhole ? "Yes" : "No")]];
  return [
    ["Files as exported", isWhole ? "Yes" : "No"],
    ["Same verdict and figures", isSame === null ? "Not known: nothing could be calculated" : isSame ? "Yes" : "No"],
  ];
}

/** @param {{ certificate: Certificate | null, obstacle: string | null }} signing */
function certificateCard({ certificate, obstacle }) {
  const download = { href: address("/signing/certificate"), download: true };
  return card(
    "This lab's certificate",
    obstacle && notice("warn", obstacle),
    certificate
      ? [
          h("p.quiet", "Give it to those who verify the lab's reports. It holds no key."),
          facts([
            ["Name", certificate.name],
            ["Valid", `${certificate.valid_from} to ${certificate.valid_until}`],
            ["SHA-256", h("code.hash", certificate.fingerprint)],
          ]),
          h("p", h("a.button", download, icon("download"), "Download the certificate")),
        ]
      : !obstacle && h("p", "The lab gets one when it first signs a report or an archive."),
  );
}
