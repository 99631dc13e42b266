export type PageSource<Page> = (pageToken: string) => Promise<Page & { nextPageToken: string }>;

/** Every page of a list. */
export async function allPages<Page>(source: PageSource<Page>): Promise<Page[]> {
  const pages: Page[] = [];
  let token = "";
  do {
    const page = await source(token);
    pages.push(page);
    token = page.nextPageToken;
  } while (token);
  return pages;
}
