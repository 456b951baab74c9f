// What a search of the runs means: words, and conditions such as `R = 5` or `error<0.01`. All must hold.

const CONDITION = /(\p{L}[\p{L}\d_]*)\s*(<=|>=|[=<>])\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)/gu;
const HOLDS = {
  "=": (value, wanted) => value === wanted,
  "<": (value, wanted) => value < wanted,
  ">": (value, wanted) => value > wanted,
  "<=": (value, wanted) => value <= wanted,
  ">=": (value, wanted) => value >= wanted,
};
const SYMBOLS = new Map(Object.entries({ rank: "r", solves: "p", blocks: "b", shifts: "s" }));

// Without case and accents, and with one kind of dash.
function folded(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").replace(/[\p{Pd}−]/gu, "-").toLowerCase();
}

function quantity(name) {
  return SYMBOLS.get(name) ?? name;
}

function conditionsIn(text) {
  return [...text.matchAll(CONDITION)].map(([, name, sign, value]) => [quantity(name), sign, Number(value)]);
}

// A test of a row, which may also be found by the name of its sweep.
function rowFilter(search) {
  const conditions = conditionsIn(folded(search));
  // A sign without its number is still being typed.
  const words = folded(search).replace(CONDITION, " ").split(/[\s,=<>]+/).filter(Boolean);
  return (row, sweepName = "") => {
    const cells = Object.entries(row.cells);
    const text = folded([sweepName, row.note, ...cells.map(([, cell]) => cell.text)].join(" | "));
    const numbers = [
      ...Object.entries(row.settings).map(([name, value]) => [quantity(name), value]),
      ...cells.map(([column, cell]) => [quantity(column), cell.value]),
      ...conditionsIn(folded(row.cells.name.text)).map(([name, , value]) => [name, value]),
    ].filter(([, value]) => typeof value === "number");
    const holds = ([asked, sign, wanted]) =>
      numbers.some(([name, value]) => name === asked && HOLDS[sign](value, wanted));
    return words.every((word) => text.includes(word)) && conditions.every(holds);
  };
}
