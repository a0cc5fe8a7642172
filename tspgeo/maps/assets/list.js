// A list of any length, a page at a time, with a search box and arrow keys.

const PAGE = 250;
const SEARCH_FROM = 12;

class PagedList {
  // `row(i)` makes an item's elements. A search matches `texts(i)` and `number(i)`.
  // `more()` lists further items, each with `row()` and `texts()`, that only a search shows.
  // With no `label`, there is no search box.
  constructor({ size, name, label, row, texts, number, more, footer }) {
    Object.assign(this, { size, row, texts, number, more, footer, matches: null, page: 0, forms: [] });
    this.search = element("input", {
      type: "search", class: "search", placeholder: label, "aria-label": label,
      oninput: () => this.filter(),
      onkeydown: (event) => this.onSearchKey(event),
    });
    this.items = element("ol", {
      class: "list", "aria-label": name,
      onkeydown: (event) => this.onKey(event),
      onfocusin: (event) => this.setTabStop(event.target.closest("li")),
    });
    this.pager = element("div", { class: "pager" });
    this.range = element("span", { role: "status" });
    this.previous = button("step", say("Previous page"), () => this.turn(-1), chevron("left"));
    this.next = button("step", say("Next page"), () => this.turn(1), chevron("right"));
    this.pager.append(this.previous, this.range, this.next);
    const canSearch = label && (Boolean(more) || size > SEARCH_FROM);
    this.element = element("div", { class: "browser" }, canSearch && this.search, this.items, this.pager);
    this.render();
  }

  filter() {
    const query = searchForm(this.search.value), rank = ranker(query);
    const ranks = Array.from({ length: NO_MATCH }, () => []);
    this.others ??= this.more ? this.more() : [];
    for (let i = 0; query && i < this.size + this.others.length; i++) {
      const other = this.others[i - this.size];
      this.forms[i] ??= (other ? other.texts() : this.texts(i)).filter(Boolean).map(searchForm);
      const isNumber = !other && String(this.number?.(i)) === query;
      ranks[isNumber ? 0 : rank(this.forms[i])]?.push(i);
    }
    this.matches = query ? ranks.flat() : null;
    this.page = 0;
    this.render();
  }

  turn(by) {
    this.page += by;
    this.render();
  }

  render() {
    const total = this.matches?.length ?? this.size, first = this.page * PAGE;
    const end = Math.min(first + PAGE, total), rows = [];
    for (let at = first; at < end; at++) {
      const i = this.matches?.[at] ?? at;
      const parts = i < this.size ? this.row(i) : this.others[i - this.size].row();
      rows.push(element("li", { "data-item": i }, ...parts));
    }
    if (this.footer && !this.matches && end === total) rows.push(element("li", {}, this.footer));
    this.items.replaceChildren(...rows);
    this.items.scrollTop = 0;
    this.setTabStop(rows[0]);
    this.pager.hidden = (total > 0 || !this.matches) && total <= PAGE;
    this.previous.disabled = first === 0;
    this.next.disabled = end === total;
    const range = { part: `${whole(first + 1)}–${whole(end)}`, whole: whole(total) };
    this.range.textContent = total ? say("{part} of {whole}", range) : say("Nothing found");
  }

  // Marks an item as the current one, and brings it into sight; null marks none.
  reveal(i) {
    const find = () => this.items.querySelector(`[data-item="${i}"]`);
    this.items.querySelector("[aria-current]")?.removeAttribute("aria-current");
    if (i === null) return;
    if (!find() && this.matches && !this.number) return; // a search's results stay while one is shown
    if (!find()) {
      this.search.value = "";
      this.matches = null;
      this.page = Math.floor(i / PAGE);
      this.render();
    }
    const item = find(), { scrollTop, clientHeight } = this.items;
    item.setAttribute("aria-current", "true");
    this.setTabStop(item);
    // Not scrollIntoView, which would also scroll a notebook.
    if (item.offsetTop < scrollTop || item.offsetTop + item.offsetHeight > scrollTop + clientHeight) {
      this.items.scrollTop = item.offsetTop - clientHeight / 2;
    }
  }

  // Tab enters and leaves the list at one row; the arrow keys move between rows.
  setTabStop(item) {
    for (const control of this.items.querySelectorAll("button, input")) {
      control.tabIndex = item.contains(control) ? 0 : -1;
    }
  }

  onSearchKey(event) {
    const first = this.items.querySelector("button:enabled");
    if (event.key === "Enter") first?.click();
    if (event.key === "ArrowDown") first?.focus();
  }

  onKey(event) {
    const rows = [...this.items.children], at = rows.indexOf(event.target.closest("li"));
    const to = {
      ArrowDown: at + 1, ArrowUp: at - 1, PageDown: at + 10, PageUp: at - 10,
      Home: 0, End: rows.length - 1,
    }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    const target = rows[Math.min(Math.max(to, 0), rows.length - 1)];
    target.querySelector(event.target.tagName)?.focus();
  }
}
