// Making and updating elements.

/** Children that are strings become text, never markup. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Set an element's HTML, unless it holds that already. */
function write(element, html) {
  if (element.written !== html) element.innerHTML = element.written = html;
}

/** The text of HTML that the scene's tables hold. */
function plainText(html) {
  return html.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
}

/** Text made safe for HTML and for plotly, as `theme.escape` does. */
function escapeText(text) {
  return text.replace(/[&<>"'%$]/g, (letter) => `&#${letter.charCodeAt(0)};`);
}
