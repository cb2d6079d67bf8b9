// Lists the sections that hold every word that is typed. A word may be the beginning of a longer one.
(() => {
  const MOST_RESULTS = 50;
  const EXCERPT = 220; // characters
  const GREEK = `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi
    rho sigma sigma tau upsilon phi chi psi omega`.split(/\s+/); // in Unicode's order, from α on
  const [box, count, results] = ["words", "count", "results"].map((id) => document.getElementById(id));

  // Without case or accents. Each character stays one, so that a place holds for the original too.
  const folded = (text) =>
    text.replace(/[^ -@a-z]/g, (c) => (/[‘’]/.test(c) ? "'" : c.normalize("NFKD")[0].toLowerCase()[0]));
  const sections = INDEX.map((each) => ({ ...each, title: folded(each.heading), body: folded(each.text) }));

  function patternOf(word) {
    const letter = GREEK.lastIndexOf(word);
    const exact = word.replace(/[.*+?^${}()|[\]\\]/g, "\\$&") + (/\d$/.test(word) ? "(?!\\d)" : "");
    const greek = letter < 0 ? "" : `\\b|${String.fromCharCode(0x3b1 + letter)}`;
    return new RegExp((/^\w/.test(word) ? "\\b" : "") + exact + greek, "g");
  }

  // A word in the heading counts most, then the whole phrase, and repeats ever less.
  function score(section, patterns, phrase) {
    let sum = 5 * section.body.includes(phrase) + 10 * section.title.includes(phrase);
    for (const pattern of patterns) {
      const [inTitle, inBody] = [section.title, section.body].map((x) => x.match(pattern)?.length ?? 0);
      if (!inTitle && !inBody) return 0;
      sum += 10 * Math.min(inTitle, 1) + Math.log2(1 + inBody);
    }
    return sum;
  }

  function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  }

  function excerpt({ text, body }, patterns) {
    const hits = [...body.matchAll(new RegExp(patterns.map((each) => each.source).join("|"), "g"))];
    const start = text.lastIndexOf(" ", (hits[0]?.index ?? 0) - EXCERPT / 3) + 1;
    const end = Math.min(start + EXCERPT, text.length);
    const parts = [start ? "… " : ""];
    let done = start;
    for (const hit of hits.filter((each) => each.index >= start && each.index < end)) {
      parts.push(text.slice(done, hit.index));
      done = hit.index + hit[0].length;
      parts.push(element("mark", text.slice(hit.index, done)));
    }
    return element("p", ...parts, text.slice(done, end), end < text.length ? " …" : "");
  }

  function search() {
    const words = folded(box.value).split(/[\s,"]+/).filter(Boolean);
    const patterns = words.map(patternOf);
    const found = (words.length ? sections : [])
      .map((section) => [score(section, patterns, words.join(" ")), section])
      .filter(([points]) => points)
      .sort(([a], [b]) => b - a);
    const items = found.slice(0, MOST_RESULTS).map(([, section]) => {
      const link = Object.assign(element("a", section.heading), { href: section.address });
      return element("li", link, " ", element("small", section.page), excerpt(section, patterns));
    });
    results.replaceChildren(...items);
    const some = found.length > MOST_RESULTS ? ` The best ${MOST_RESULTS} are listed.` : "";
    const number = found.length === 1 ? "1 section matches." : `${found.length || "No"} sections match.`;
    count.textContent = words.length ? number + some : "";
  }

  box.value ||= new URLSearchParams(location.search).get("q") ?? "";
  box.addEventListener("input", search);
  addEventListener("pageshow", search);
})();
