// Sphinx finds the pages for a search. This leads each result to the page's best section.
document.addEventListener("DOMContentLoaded", () => {
  const asked = new URLSearchParams(location.search).get("q") ?? "";
  const words = asked.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  const starting = (pattern) => new RegExp(`(?<![\\p{L}\\p{N}])${pattern}(?!\\p{N})`, "gu");
  const phrase = starting(words.join("[^\\p{L}\\p{N}]+"));
  const count = (text, pattern) => text.match(pattern)?.length ?? 0;

  const fit = ([, title, text]) =>
    200 * Math.min(count(title.toLowerCase(), phrase), 1) +
    10 * Math.min(count(text, phrase), 10) +
    words.filter((word) => count(text, starting(word))).length;

  Scorer.score = (result) => {
    const [page, pageTitle, anchor, , score] = result;
    const sections = SECTIONS[page] ?? [];
    if (!sections.length || !words.length) return score;
    const named = sections.find(([id]) => `#${id}` === anchor);
    if (anchor && !named) return score;
    const best = named ?? sections.reduce((a, b) => (fit(b) > fit(a) ? b : a));
    if (!named && best !== sections[0]) {
      result[1] = `${pageTitle} > ${best[1]}`;
      result[2] = `#${best[0]}`;
    }
    return fit(best) + score / 100;
  };
});
