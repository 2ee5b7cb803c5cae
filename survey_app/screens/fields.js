// What the survey's fields do beyond Streamlit's widgets. A widget with the key K has the class st-key-K.
(() => {
  const { all, each } = window.windchoice;
  const widget = (key) => document.querySelector(`.st-key-${key}`);
  const carrierOf = (field) => widget(`carry-${field.dataset.carrier}`)?.querySelector("input");
  const between = (low, value, high) => Math.max(low, Math.min(value, high));
  const on = (name, selector, action) => document.addEventListener(name, (event) => {
    const element = event.target.closest?.(selector);
    if (element) action(element, event);
  }, true);

  // React notices a value only if it is set as typing would set it.
  function carry(input, value) {
    const text = JSON.stringify(value);
    if (!input || input.value === text) return;
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(input, text);
    input.dispatchEvent(new Event("input", { bubbles: true }));
  }

  // The browser's report on itself. A mark is made only for someone who agrees to take part.
  function mark() {
    const agrees = document.querySelector("[data-mark][data-stop=consent]") && all("input[type=radio]")[0]?.checked;
    try {
      return agrees ? (localStorage.windchoiceMark ??= crypto.getRandomValues(new Uint32Array(4)).join("-")) : undefined;
    } catch {
      return undefined; // storage is switched off
    }
  }
  function report() {
    for (const input of all("[class*=st-key-carry-browser] input")) {
      carry(input, { width: document.documentElement.clientWidth, automated: navigator.webdriver, mark: mark() });
    }
  }

  // Labels are escaped for Markdown, and Streamlit gives screen readers the escaped text.
  function mendNames() {
    for (const element of all("[class*=st-key-] [aria-label*='\\\\'], [class*=st-key-] [aria-label*='\u2060']")) {
      const name = element.getAttribute("aria-label");
      if (element.dataset.spoken === name || element.closest("[data-testid=stHtml]")) continue;
      element.dataset.spoken = name.replace(/\\(.)|\u2060/g, "$1");
      element.setAttribute("aria-label", element.dataset.spoken);
    }
    for (const mode of ["decimal", "numeric"]) {
      for (const input of all(`[class*=st-key-entry][class*=-${mode}] input`)) input.inputMode = mode;
    }
  }

  // Each field at fault is marked, and the first is brought into view.
  let lastAttempt;
  function markFaults() {
    const notice = document.querySelector("[data-faults]");
    if (notice?.dataset.attempt === lastAttempt) return;
    lastAttempt = notice?.dataset.attempt;
    all("[data-missed]").forEach(unmark);
    for (const [key, message] of Object.entries(JSON.parse(notice?.dataset.faults ?? "{}"))) {
      widget(key)?.setAttribute("data-missed", message);
      widget(key)?.querySelector("[role=radiogroup], input, textarea")?.setAttribute("aria-invalid", "true");
    }
    document.querySelector("[data-missed]")?.scrollIntoView({ block: "center" });
  }
  function unmark(field) {
    field.removeAttribute("data-missed");
    field.querySelector("[aria-invalid]")?.removeAttribute("aria-invalid");
  }
  for (const name of ["input", "picked"]) on(name, "[data-missed]", unmark);

  // A tap on a card, or on a column of the table, works its radio button.
  const radiosOf = (options) => all(`.st-key-${options.dataset.radio} input[type=radio]`);
  function showChosen() {
    for (const options of all("[data-radio]")) {
      const chosen = String(radiosOf(options).findIndex((radio) => radio.checked));
      for (const part of all("[data-option]", options)) part.classList.toggle("chosen", part.dataset.option === chosen);
    }
  }
  on("click", "[data-option]", (part) => radiosOf(part.closest("[data-radio]"))[part.dataset.option]?.click());

  // An exclusive option unticks the others, and they untick it.
  on("picked", "[class*=-boxes] [data-testid=stCheckbox]", (option) => {
    const box = option.querySelector("input");
    const isAlone = (input) => input.closest("[class*=st-key-][class*=-alone]");
    const others = all("input:checked", box.closest("[data-testid=stVerticalBlock]")).filter((other) => other !== box);
    const rivals = box.checked ? others.filter((other) => isAlone(box) || isAlone(other)) : [];
    setTimeout(() => rivals.forEach((rival) => rival.checked && rival.click()));
  });

  function showSlider(slider, place) {
    const input = slider.querySelector("input");
    const label = JSON.parse(slider.dataset.labels)[place];
    slider.classList.add("answered");
    input.value = place;
    input.setAttribute("aria-valuetext", label);
    slider.querySelector(".reading").textContent = label;
  }
  for (const name of ["input", "click"]) {
    on(name, ".slider input", (input) => {
      showSlider(input.parentElement, input.valueAsNumber);
      carry(carrierOf(input.parentElement), input.valueAsNumber);
    });
  }
  function restoreSliders() {
    for (const slider of all(".slider:not(.answered)")) {
      if (carrierOf(slider)?.value) showSlider(slider, Number(carrierOf(slider).value));
    }
  }

  // A place on the map is a pair of shares of the picture's width and height.
  function placeMarker(map, shares) {
    if (map.dataset.locked) return;
    const [across, down] = shares.map((share) => between(0, share, 1));
    const marker = map.querySelector(".marker");
    Object.assign(marker.style, { left: `${100 * across}%`, top: `${100 * down}%` });
    marker.hidden = false;
    carry(carrierOf(map), [across, down]);
  }
  const markerOf = (map) => JSON.parse(carrierOf(map)?.value || "[0.5, 0.5]");
  on("click", ".map-sheet", (sheet, event) => {
    const box = sheet.querySelector("img").getBoundingClientRect();
    placeMarker(sheet.closest(".map"), [(event.clientX - box.x) / box.width, (event.clientY - box.y) / box.height]);
  });
  on("keydown", ".map-frame", (frame, event) => {
    const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!move) return;
    event.preventDefault();
    const map = frame.closest(".map");
    placeMarker(map, markerOf(map).map((share, axis) => share + 0.02 * move[axis] / (map.dataset.scale ?? 1)));
    map.querySelector(".marker").scrollIntoView({ block: "nearest", inline: "nearest" });
  });
  on("click", "[data-zoom]", (button) => {
    const map = button.closest(".map");
    const [frame, sheet] = all(".map-frame, .map-sheet", map);
    const [across, down] = markerOf(map);
    map.dataset.scale = between(1, (map.dataset.scale ?? 1) * button.dataset.zoom, 8);
    sheet.style.width = `${100 * map.dataset.scale}%`;
    frame.scrollTo(across * sheet.offsetWidth - frame.clientWidth / 2, down * sheet.offsetHeight - frame.clientHeight / 2);
  });

  // The horizon opens on the middle of the farm.
  function centre(image) {
    const frame = image.parentElement;
    frame.scrollLeft = (image.offsetWidth - frame.clientWidth) / 2 + Number(frame.dataset.offset ?? 0);
  }
  on("load", "img.horizon", centre);
  let lastWidth = innerWidth;
  window.addEventListener("resize", () => {
    if (innerWidth !== lastWidth) all("img.horizon").forEach(centre);
    lastWidth = innerWidth;
    report();
  });
  function centreNew() {
    for (const image of all("img.horizon:not([data-centred])").filter((image) => image.complete)) {
      image.dataset.centred = true;
      centre(image);
    }
  }

  [report, mendNames, markFaults, showChosen, restoreSliders, centreNew].forEach(each);
})();
