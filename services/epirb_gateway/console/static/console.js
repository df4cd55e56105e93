// Every page works without this script. It adds live updates, the theme switch and the print button.
"use strict";

const REFRESH_MS = 4000;
const ANSWER_WITHIN_MS = 8000;
const root = document.documentElement;
const byId = (id) => document.getElementById(id);

// Storage throws where the browser is set to keep nothing.
try {
  if (localStorage.theme) root.dataset.theme = localStorage.theme;
} catch {}

function switchTheme() {
  const isDark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = isDark ? "light" : "dark";
  try {
    localStorage.theme = root.dataset.theme;
  } catch {}
}

// What the server last sent for each live region, since the page's own copy changes as it is used.
const received = new Map();

function isInUse(region) {
  const selection = getSelection();
  return (
    region.dataset.edited ||
    (region.contains(document.activeElement) && document.activeElement.matches("input, select, textarea")) ||
    (!selection.isCollapsed && region.contains(selection.anchorNode))
  );
}

function update(region, fresh) {
  if (received.get(region.id) === fresh.innerHTML || (region.id !== "alarms" && isInUse(region))) return;
  received.set(region.id, fresh.innerHTML);
  const focused = region.contains(document.activeElement) && document.activeElement.outerHTML;
  const opened = [...region.querySelectorAll("details[open] > summary")].map((summary) => summary.textContent);
  region.replaceChildren(...fresh.childNodes);
  for (const summary of region.querySelectorAll("summary")) {
    if (opened.includes(summary.textContent)) summary.parentNode.open = true;
  }
  // Focus returns only to the very same control, so that a key press never lands on a different action.
  [...region.querySelectorAll("a, button, summary")].find((each) => each.outerHTML === focused)?.focus({ preventScroll: true });
}

let refreshedAt = new Date();

function showConnection(trouble) {
  const time = `${refreshedAt.toISOString().slice(11, 19)} UTC`;
  const warning = trouble ? `${trouble} This page shows ${time} and will not show a new incident.` : "";
  byId("refreshed").textContent = `${trouble ? "Last updated" : "Live"} ${time}`;
  byId("refreshed").className = trouble ? "bad" : "good";
  if (byId("lost").textContent !== warning) byId("lost").textContent = warning;
  const alarm = byId("alarms").querySelector("[data-title]");
  document.title = `${trouble ? "Offline · " : ""}${alarm?.dataset.title ?? ""}${document.body.dataset.title}`;
  document.querySelector("link[rel=icon]").href = alarm ? "/static/alarm.svg" : "/static/logo.svg";
}

async function refresh() {
  let trouble = "";
  try {
    const response = await fetch(document.body.dataset.refresh, {
      headers: { Accept: "text/html", "X-Refresh": "1" },
      signal: AbortSignal.timeout(ANSWER_WITHIN_MS),
    });
    if (response.status === 401) {
      trouble = "You are signed out. Reload to sign in.";
    } else if (!response.ok) {
      trouble = "The gateway is not answering properly.";
    } else {
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      for (const region of document.querySelectorAll("[data-live]")) {
        const fresh = page.getElementById(region.id);
        if (fresh) update(region, fresh);
      }
      refreshedAt = new Date();
    }
  } catch {
    trouble = "Connection lost.";
  }
  showConnection(trouble);
  setTimeout(refresh, REFRESH_MS);
}

addEventListener("DOMContentLoaded", () => {
  for (const region of document.querySelectorAll("[data-live]")) received.set(region.id, region.innerHTML);
  for (const [name, action] of Object.entries({ theme: switchTheme, print: () => print() })) {
    for (const button of document.querySelectorAll(`[data-do=${name}]`)) {
      button.hidden = false;
      button.addEventListener("click", action);
    }
  }
  byId("errors")?.focus();
  if (document.body.dataset.refresh) {
    showConnection("");
    setTimeout(refresh, REFRESH_MS);
  }
});

let unsaved = false;

addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

addEventListener("input", (event) => {
  unsaved ||= Boolean(event.target.closest("[data-guarded]"));
  const region = event.target.closest("[data-live]");
  if (region) region.dataset.edited = "yes";
});

addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
  else if (event.target.matches("[data-guarded]")) unsaved = false;
});
