// How the page behaves as a whole. Its settings are the data attributes that page.py writes.
(() => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const tasks = [];
  // `each(task)` runs a task whenever Streamlit has changed the page.
  window.windchoice = { all, each: (task) => tasks.push(task) };
  new MutationObserver((changes) => {
    // Streamlit's radio buttons and boxes send no "change" when their labels are tapped, so "picked" stands in.
    for (const { target, attributeName } of changes) {
      if (attributeName === "data-selected" && target.dataset.selected) target.dispatchEvent(new Event("picked"));
    }
    tasks.forEach((task) => task());
  }).observe(document.documentElement, {
    childList: true,
    subtree: true,
    attributeFilter: ["aria-label", "data-selected"],
  });

  let idleTimer, hasLeft;
  function waitForIdle() {
    clearTimeout(idleTimer);
    const seconds = document.querySelector(".page-top")?.dataset.resetSeconds;
    if (seconds) idleTimer = setTimeout(() => location.replace(location.pathname), 1000 * seconds);
  }
  for (const name of ["pointerdown", "keydown"]) document.addEventListener(name, waitForIdle, true);

  tasks.push(() => {
    const words = document.querySelector("[data-language]")?.dataset;
    if (words) Object.assign(document.documentElement, { lang: words.language, dir: words.direction });
    const top = document.querySelector(".page-top");
    if (top && window.windchoiceStep !== top.dataset.step) {
      window.windchoiceStep = top.dataset.step;
      // Streamlit would open a new page at the old scroll position, with the keyboard focus lost.
      document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0);
      top.focus({ preventScroll: true });
      // On a shared device, the browser's Back must not lead to the last person's survey.
      if (top.dataset.kiosk) history.pushState = history.replaceState;
      waitForIdle();
    }
    const exit = document.querySelector("[data-redirect]");
    if (exit && !hasLeft) {
      hasLeft = true;
      location.replace(exit.dataset.redirect);
    }
  });

  // The second half of a double click would land on the next page's button.
  document.addEventListener("click", (event) => {
    if (event.detail > 1 && event.target.closest("button:not([data-zoom])")) {
      event.preventDefault();
      event.stopPropagation();
    }
  }, true);

  // A browser never asks again for a script that failed to arrive, so the page is loaded afresh. The address
  // holds the respondent's place. It waits for the server to answer, and longer after each failure.
  let isRecovering;
  function recover() {
    if (isRecovering) return;
    isRecovering = true;
    document.documentElement.classList.add("recovering");
    const failures = history.state?.failures ?? 0;
    const attempt = () => fetch("_stcore/health", { cache: "no-store" }).then((reply) => {
      if (!reply.ok) throw new Error(reply.statusText);
      history.replaceState({ ...history.state, failures: failures + 1 }, "");
      location.reload();
    }).catch(() => setTimeout(attempt, 2000));
    setTimeout(attempt, Math.min(300 * 2 ** failures, 30000));
  }
  window.addEventListener("vite:preloadError", recover);
  window.addEventListener("error", ({ target }) => {
    if (target.matches?.("script[src], link[rel=stylesheet]")) recover();
    if (target.matches?.("img[src^='pictures/']")) {
      const failures = Number(target.dataset.failures ?? 0);
      target.dataset.failures = failures + 1;
      const again = `${target.getAttribute("src").split("?")[0]}?again=${failures}`;
      setTimeout(() => target.isConnected && target.setAttribute("src", again), Math.min(500 * 2 ** failures, 15000));
    }
  }, true);
})();
