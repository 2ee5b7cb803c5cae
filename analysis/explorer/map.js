export default function ({ data, parentElement, setStateValue }) {
  parentElement.querySelector(".map")?.remove();
  const map = document.createElement("div");
  map.className = "map";
  map.style.width = `min(100%, ${78 * data.aspect}vh)`;
  const add = (tag, className, text = "") => {
    const element = Object.assign(document.createElement(tag), { className, textContent: text });
    return map.appendChild(element);
  };
  const place = (element, [right, down]) => Object.assign(element.style, { left: `${100 * right}%`, top: `${100 * down}%` });

  const image = Object.assign(add("img", "layer"), { src: data.image, alt: data.title });
  image.style.aspectRatio = data.aspect;
  image.onclick = (event) => setStateValue("picked", [event.offsetX / image.clientWidth, event.offsetY / image.clientHeight]);
  add("div", "scale", data.scale.label).style.width = `${100 * data.scale.share}%`; // below the map, clear of the pins
  if (data.selected) place(add("div", "selected"), data.selected);
  data.sites.forEach((at, index) => {
    const pin = add("button", "pin", index + 1);
    pin.setAttribute("aria-label", `Site ${index + 1}`);
    pin.style.zIndex = data.sites.length - index;
    pin.onclick = () => setStateValue("picked", at);
    place(pin, at);
  });
  parentElement.appendChild(map);
}
