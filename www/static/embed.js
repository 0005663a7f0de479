// Turns the address of embed.html into the attributes of one sandbox.

function show() {
  const sandbox = document.createElement("popjson-sandbox");
  // It fills the frame, and takes its colours from the page outside.
  sandbox.toggleAttribute("framed");
  const query = new URLSearchParams(location.search);
  for (const name of ["src", "panes", "view", "theme"]) {
    if (query.get(name)) sandbox.setAttribute(name, query.get(name));
  }
  if (location.hash) sandbox.setAttribute("link", location.hash);
  document.querySelector("main").replaceChildren(sandbox);
}

show();
addEventListener("hashchange", show);
