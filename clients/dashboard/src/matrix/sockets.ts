/** "A-1 to A-12, B-3". */
export function socketRanges(sockets: string[]): string {
  const ranges: [first: string, last: string][] = [];
  for (const socket of sockets) {
    const range = ranges.at(-1);
    const next = range?.[1].replace(/\d+$/, (number) => String(Number(number) + 1));
    if (range && socket === next) range[1] = socket;
    else ranges.push([socket, socket]);
  }
  return ranges.map(([first, last]) => (first === last ? first : `${first} to ${last}`)).join(", ");
}
