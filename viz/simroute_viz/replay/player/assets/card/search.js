// Finds requests and vehicles by id, by run, and by how they ended. Every word must match.

const MATCHES_AT_ONCE = 500;

const wordsOf = (text) => text.toLowerCase().split(/[\s,:-]+/).filter(Boolean);

class Search {
  constructor(data, labels, card) {
    Object.assign(this, { data, labels, card, box: document.getElementById("search") });
    this.box.addEventListener("input", () => this.find(false));
    // Coming back to the box brings back the list.
    this.box.addEventListener("focus", () => this.box.value && this.find(false));
    this.box.addEventListener("keydown", (event) => event.key === "Enter" && this.find(true));
  }

  /** One for each vehicle and each request of each run. */
  get entries() {
    return (this.made ??= this.data.scenes.flatMap(({ stories, timeline }, run) => {
      const where = this.labels.length > 1 ? this.labels[run] : "";
      const entry = (kind, id, outcome, act) => {
        const about = [where, outcome].filter(Boolean).join(": ");
        return { name: `${kind} ${id}`, id: id.toLowerCase(), kind, about, words: wordsOf(`${kind} ${about}`), act };
      };
      return [
        ...stories.id.map((id, story) => entry("request", id, outcomeOf(stories, story), () => this.card.tell(id, true))),
        ...timeline.id.map((id, track) => entry("vehicle", id, "", () => this.card.follow(run, track))),
      ];
    }));
  }

  /** Those that the query names in full come first. */
  matches(query) {
    const words = wordsOf(query);
    const isNamed = ({ id, kind }) => query === id || query === `${kind} ${id}`;
    const fits = (entry) => words.every((word) => entry.id.includes(word) || entry.words.some((own) => own.startsWith(word)));
    const named = this.entries.filter(isNamed);
    return { named, all: [...named, ...this.entries.filter((entry) => !isNamed(entry) && fits(entry))] };
  }

  find(takeFirst) {
    const query = this.box.value.trim().toLowerCase();
    if (!query) return this.card.close();
    const { named, all } = this.matches(query);
    // A request's card tells of all runs, while a vehicle is followed in one.
    const isClear = named.length === 1 || (named.length > 1 && named.every(({ kind }) => kind === "request"));
    if (isClear || (takeFirst && all.length)) return all[0].act();
    const count = `${formatNumber(all.length)} ${all.length === 1 ? "match" : "matches"}`;
    this.card.open("matches", all.length ? count : "Nothing in this replay matches");
    this.list(all);
    this.card.focus([]);
  }

  list(matches) {
    const buttons = matches.slice(0, MATCHES_AT_ONCE).map(({ name, about, act }) => {
      return element("button", { onclick: act }, element("b", {}, name), element("span", {}, about));
    });
    const rest = matches.slice(MATCHES_AT_ONCE);
    const more = element("button", {}, `Show more of the other ${formatNumber(rest.length)}`);
    more.addEventListener("click", () => {
      more.remove();
      this.list(rest);
    });
    this.card.div.append(...buttons, ...(rest.length ? [more] : []));
  }
}
