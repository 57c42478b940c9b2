// Choosing one of the study's codes adds it to the part of the rule that last had the focus.
(() => {
  const form = document.getElementById("rule");
  let part = form.elements.any;
  form.addEventListener("focusin", ({ target }) => {
    if (["any", "all", "none", "only"].includes(target.name)) part = target;
  });
  document.getElementById("find-code")?.addEventListener("input", ({ target }) => {
    const words = target.value.toLowerCase().split(/\s+/);
    for (const button of document.querySelectorAll("[data-code]")) {
      button.hidden = !words.every((word) => button.textContent.toLowerCase().includes(word));
    }
  });
  for (const button of document.querySelectorAll("[data-code]")) {
    button.addEventListener("click", () => {
      const codes = part.value.split(/[,;]/).map((code) => code.trim());
      part.value = [...new Set([...codes, button.dataset.code])].filter(Boolean).join(", ");
      part.dispatchEvent(new Event("input", { bubbles: true }));
    });
  }
})();
