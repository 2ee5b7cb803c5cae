function (settings) {
  document.documentElement.lang = settings.language;
  if (window.windchoiceStep !== settings.step) {
    window.windchoiceStep = settings.step;
    // Streamlit would open a new page at the old scroll position, with the keyboard focus lost.
    document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0);
    document.querySelector(".page-top")?.focus({ preventScroll: true });
  }
  if (!window.windchoiceReady) {
    window.windchoiceReady = true;
    // On a shared device, the browser's Back must not lead to the last person's survey.
    if (settings.kiosk) history.pushState = history.replaceState;
    // The second half of a double click would land on the next page's button.
    document.addEventListener("click", (event) => {
      if (event.detail > 1 && event.target.closest("button")) {
        event.preventDefault();
        event.stopPropagation();
      }
    }, true);
    for (const name of ["pointerdown", "keydown"]) {
      document.addEventListener(name, () => window.windchoiceWait?.(), true);
    }
  }
  window.windchoiceWait = () => {
    clearTimeout(window.windchoiceTimer);
    if (settings.reset_seconds) {
      window.windchoiceTimer = setTimeout(() => location.replace(location.pathname), 1000 * settings.reset_seconds);
    }
  };
  window.windchoiceWait();
  if (settings.redirect) location.replace(settings.redirect);
}
