import type { PageSource } from "./paging";

/** The newest items of a log. Each update reads on from the last page that it saw. */
export class Tail<Item> {
  private token = "";
  private items: Item[] = [];

  constructor(
    /** It rises along the log. */
    private readonly numberOf: (item: Item) => bigint,
    /** Those to keep, of which the last must be one. */
    private readonly trimmed: (items: Item[]) => Item[],
  ) {}

  /** Oldest first. Returns the same array for as long as nothing is new. */
  async update(source: PageSource<{ items: Item[] }>): Promise<Item[]> {
    for (;;) {
      const page = await source(this.token);
      const last = this.items.at(-1);
      const fresh = page.items.filter((one) => !last || this.numberOf(one) > this.numberOf(last));
      if (fresh.length > 0) this.items = this.trimmed([...this.items, ...fresh]);
      if (!page.nextPageToken) return this.items;
      this.token = page.nextPageToken;
    }
  }
}
