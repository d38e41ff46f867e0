// Gives each figure and table its buttons for saving.
for (const figure of document.querySelectorAll("figure[data-name]")) {
  const image = figure.querySelector("img"), table = figure.querySelector("table");
  const formats = image ? { svg: () => image.src, png: () => png(image) } : { tex: () => latex(table) };
  const buttons = figure.querySelector("figcaption").appendChild(document.createElement("span"));
  buttons.style.display = "inline-block";
  for (const [ending, url] of Object.entries(formats)) {
    const button = buttons.appendChild(document.createElement("button"));
    const download = `${figure.dataset.name}.${ending}`;
    button.className = "save";
    button.textContent = `Save .${ending}`;
    button.onclick = () => Object.assign(document.createElement("a"), { href: url(), download }).click();
  }
}

function png(image) {
  const canvas = document.createElement("canvas"), scale = 600 / 96;  // to 600 dpi, from CSS pixels
  canvas.width = image.naturalWidth * scale;
  canvas.height = image.naturalHeight * scale;
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.toDataURL();
}

function latex(table) {
  const words = { "\\": "\\textbackslash{}", "~": "\\textasciitilde{}", "^": "\\textasciicircum{}" };
  const text = cell => cell.textContent.replace(/[\\~^&%$#_{}]/g, sign => words[sign] ?? "\\" + sign);
  const [head, ...body] = [...table.rows].map(row => [...row.cells].map(text).join(" & ") + " \\\\");
  const columns = "l".padEnd(table.rows[0].cells.length, "r");
  const lines = [`\\begin{tabular}{${columns}}`, "\\toprule", head, "\\midrule", ...body, "\\bottomrule", "\\end{tabular}\n"];
  return "data:application/x-tex;charset=utf-8," + encodeURIComponent(lines.join("\n"));
}
