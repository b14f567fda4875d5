// Only this folder is served without a session, so it imports nothing from the rest of the console.

const LINK_PROBLEMS = new Map([
  ["expired", "That link has been used already, or is too old. Sign in here, or ask for a new one."],
  ["cross-site", "Another site opened that link. Paste it into the address bar instead."],
]);

const form = document.querySelector("form");
const problem = document.querySelector("#problem");

function complain(text) {
  problem.textContent = text ?? "";
  problem.hidden = !text;
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  complain(null);
  try {
    const body = JSON.stringify(Object.fromEntries(new FormData(form)));
    const headers = { "content-type": "application/json" };
    const response = await fetch("/api/v1/session", { method: "POST", headers, body });
    if (response.ok) location.replace(`/${location.hash}`);
    else complain((await response.json()).detail);
  } catch {
    complain("thermrig does not answer. Check the connection, and try again.");
  }
});

complain(LINK_PROBLEMS.get(new URLSearchParams(location.search).get("link")));
