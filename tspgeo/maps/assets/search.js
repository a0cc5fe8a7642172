// How well a search matches an item's texts, of which the first is its name.

// Unicode does not split these into a plain letter and an accent.
const PLAIN_LETTERS = { ß: "ss", ø: "o", æ: "ae", œ: "oe", đ: "d", ð: "d", ł: "l", þ: "th", ı: "i", ħ: "h", ς: "σ" };
const NO_MATCH = 7;

// "tromso" finds "Tromsø", and "hauptstrasse" finds "Hauptstraße".
function searchForm(text) {
  return text.normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "")
    .replace(/[^ -~]/g, (letter) => PLAIN_LETTERS[letter] ?? letter).trim();
}

// "mueller" finds "Müller", and "5550100" finds "555-0100".
function looseForm(form) {
  return form.replace(/[^\p{L}\p{N}]/gu, "").replace(/([aou])e/g, "$1");
}

// Returns a function that ranks an item's search forms, from 0 for the best to NO_MATCH.
function ranker(query) {
  const words = query.split(/\s+/), loose = looseForm(query);
  return (forms) => {
    const [name = ""] = forms;
    if (name === query) return 0;
    if (forms.includes(query)) return 1;
    if (name.startsWith(query)) return 2;
    if (name.includes(query)) return 3;
    if (forms.some((form) => form.includes(query))) return 4;
    if (words.every((word) => forms.some((form) => form.includes(word)))) return 5;
    return loose.length > 3 && forms.some((form) => looseForm(form).includes(loose)) ? 6 : NO_MATCH;
  };
}
