// Takes the place of Sphinx's file of this name. It ranks the sections that book/search.py
// listed, and links to the best passage of each. The stemmer and stop words are Sphinx's.
const MOST_RESULTS = 20;
const MOST_FROM_A_PAGE = 2;
const EXCERPT_LENGTH = 220;
const QUESTION_WORDS = "another can do does how i my other should what why".split(" ");
const WORD = /[\p{Letter}\p{Number}]+/gu;
const WORD_OR_NAME = /[\p{Letter}\p{Number}_]+/gu; // predict_region is one name of two words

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

// The fewest letters to add, drop, change or swap with a neighbour, to turn one word into another.
function editDistance(a, b) {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [rows[i - 1], [i]];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const changed = swapped ? rows[i - 2][j - 2] + 1 : above[j - 1] + (a[i - 1] !== b[j - 1]);
      row.push(Math.min(above[j] + 1, row[j - 1] + 1, changed));
    }
    rows.push(row);
  }
  return rows.at(-1).at(-1);
}

// The commonest word that begins with this one, or else that is the fewest slips away from it.
function likeliestWord(typed, commonestFirst) {
  const lower = typed.toLowerCase();
  const within = (slips) =>
    commonestFirst.find(
      (word) =>
        Math.abs(word.length - lower.length) <= slips &&
        editDistance(lower, word.toLowerCase()) <= slips,
    );
  return (
    (lower.length >= 3 && commonestFirst.find((word) => word.toLowerCase().startsWith(lower))) ||
    (lower.length >= 4 && within(1)) ||
    (lower.length >= 8 && within(2))
  );
}

// The stems to look for, and a sentence on each word of the query that the book does not have.
function readQuery(query, sections) {
  const counts = new Map();
  for (const { title, heading, passages } of sections) {
    const text = [title, heading, ...passages.map(([, words]) => words)].join(" ");
    for (const word of text.match(WORD_OR_NAME) ?? []) counts.set(word, (counts.get(word) ?? 0) + 1);
  }
  const words = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a));
  const stems = new Set(stemsIn(words.join(" ")));
  const isKnown = (typed) =>
    typed.includes("_")
      ? words.some((word) => word.toLowerCase() === typed.toLowerCase())
      : stemsIn(typed).every((stem) => stems.has(stem));

  const remarks = [];
  const meant = [...new Set(query.match(WORD_OR_NAME))].map((typed) => {
    if (isKnown(typed)) return typed;
    const guess = likeliestWord(typed, words) || typed.match(WORD)?.filter(isKnown).join(" ");
    const instead = guess ? `, so this searches for “${guess}”` : "";
    remarks.push(`No passage has “${typed}”${instead}.`);
    return guess;
  });
  return { terms: [...new Set(stemsIn(meant.join(" ")))], remarks };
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
  const { terms, remarks } = readQuery(searchQuery(), sections);
  const items = rankSections(sections, terms).map(({ address, title, heading, best }) => {
    const words = heading === title ? title : `${title} › ${heading}`;
    const link = element("a", { href: `${address}#${best.anchor}` }, words);
    return element("li", {}, link, excerptOf(best.text, terms));
  });
  if (items.length) remarks.push("The best matches come first.");
  const status = remarks.join(" ") || "No passage has these words.";
  document
    .getElementById("search-results")
    .append(element("p", { role: "status" }, status), element("ul", { className: "search" }, ...items));
}

document.addEventListener("DOMContentLoaded", () => {
  if (!document.getElementById("search-results") || !searchQuery().trim()) return;
  for (const field of document.querySelectorAll("input[name=q]")) field.value = searchQuery();
  document.body.append(element("script", { src: "passages.js" }));
});
