// Takes the place of Sphinx's file of this name. It ranks the sections that book/search.py
// listed, and links to the best passage of each. The stemmer and stop words are Sphinx's.
const MOST_RESULTS = 20;
const MOST_FROM_A_PAGE = 2;
const EXCERPT_LENGTH = 220;
const QUESTION_WORDS = "another can do does how i my other should what why".split(" ");
const WORD = /[\p{Letter}\p{Number}]+/gu;

const searchQuery = () => new URLSearchParams(location.search).get("q") ?? "";

const knownStems = new Map();
function stemOf(word) {
  if (!knownStems.has(word)) knownStems.set(word, new Stemmer().stemWord(word.toLowerCase()));
  return knownStems.get(word);
}

function stemsIn(text) {
  const ignored = new Set([...stopwords, ...QUESTION_WORDS]);
  return (text.match(WORD) ?? []).filter((word) => !ignored.has(word.toLowerCase())).map(stemOf);
}

// Returns a function that scores one of these lists of stems by Okapi BM25, with its usual constants.
function bm25(documents, terms) {
  const [saturation, lengthWeight] = [1.2, 0.75];
  const usualLength = documents.reduce((sum, stems) => sum + stems.length, 0) / documents.length;
  const rarities = terms.map((term) => {
    const having = documents.filter((stems) => stems.includes(term)).length;
    return Math.log(1 + (documents.length - having + 0.5) / (having + 0.5));
  });
  return (stems) => {
    const damping = saturation * (1 - lengthWeight + (lengthWeight * stems.length) / usualLength);
    return terms.reduce((score, term, i) => {
      const count = stems.filter((stem) => stem === term).length;
      return score + (rarities[i] * count) / (count + damping);
    }, 0);
  };
}

// A section scores by its headings, its best passage and its whole text. That is multiplied by the
// share of the terms that a reader will see in the result.
function rankSections(sections, terms) {
  const read = sections.map((section) => ({
    ...section,
    headingStems: [...new Set(stemsIn(`${section.title} ${section.heading}`))],
    passages: section.passages.map(([anchor, text]) => ({ anchor, text, stems: stemsIn(text) })),
  }));
  const scorePassage = bm25(read.flatMap(({ passages }) => passages.map((p) => p.stems)), terms);
  const scoreHeading = bm25(read.map(({ headingStems }) => headingStems), terms);
  const wholeText = ({ passages }) => passages.flatMap(({ stems }) => stems);
  const scoreText = bm25(read.map(wholeText), terms);
  const scored = read.map((section) => {
    const scores = section.passages.map(({ stems }) => scorePassage(stems));
    const best = section.passages[scores.indexOf(Math.max(...scores))];
    const found = terms.filter((term) => [...best.stems, ...section.headingStems].includes(term));
    const score =
      scoreHeading(section.headingStems) + Math.max(...scores) + scoreText(wholeText(section));
    return { ...section, best, score: (score * found.length) / terms.length };
  });
  const ranked = scored.filter(({ score }) => score > 0).sort((a, b) => b.score - a.score);
  const isAmongItsPagesBest = (section, place) =>
    ranked.slice(0, place).filter(({ address }) => address === section.address).length <
    MOST_FROM_A_PAGE;
  return ranked.filter(isAmongItsPagesBest).slice(0, MOST_RESULTS);
}

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

// The stretch of the text that holds the most terms, with those marked.
function excerptOf(text, terms) {
  const hits = [...text.matchAll(WORD)].filter(([word]) => terms.includes(stemsIn(word)[0]));
  const within = (start) =>
    hits.filter((hit) => hit.index >= start && hit.index + hit[0].length <= start + EXCERPT_LENGTH);
  const variety = (start) => new Set(within(start).map(([word]) => stemOf(word))).size;
  const starts = hits.map(({ index }) => text.lastIndexOf(" ", Math.max(index - 30, 0)) + 1);
  const start = starts.reduce((best, each) => (variety(each) > variety(best) ? each : best), 0);
  const end = text.indexOf(" ", start + EXCERPT_LENGTH);

  const parts = start ? ["… "] : [];
  let position = start;
  for (const { 0: word, index } of within(start)) {
    parts.push(text.slice(position, index), element("mark", {}, word));
    position = index + word.length;
  }
  parts.push(end < 0 ? text.slice(position) : `${text.slice(position, end)} …`);
  return element("p", { className: "search-excerpt" }, ...parts);
}

// passages.js calls this.
function showResults(sections) {
  const terms = [...new Set(stemsIn(searchQuery()))];
  const items = rankSections(sections, terms).map(({ address, title, heading, best }) => {
    const words = heading === title ? title : `${title} › ${heading}`;
    const link = element("a", { href: `${address}#${best.anchor}` }, words);
    return element("li", {}, link, excerptOf(best.text, terms));
  });
  const status = items.length ? "The best matches come first." : "No passage has these words.";
  document
    .getElementById("search-results")
    .append(element("p", { role: "status" }, status), element("ul", { className: "search" }, ...items));
}

document.addEventListener("DOMContentLoaded", () => {
  if (!document.getElementById("search-results") || !searchQuery().trim()) return;
  for (const field of document.querySelectorAll("input[name=q]")) field.value = searchQuery();
  document.body.append(element("script", { src: "passages.js" }));
});
