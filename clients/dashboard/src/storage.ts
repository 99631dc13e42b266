// The browser's storage, which may be full or forbidden. The page then works on without it.

type Kind = "localStorage" | "sessionStorage";

export function recall(kind: Kind, key: string): string {
  try {
    return window[kind].getItem(`agelab.${key}`) ?? "";
  } catch {
    return "";
  }
}

export function forget(kind: Kind, key: string): void {
  try {
    window[kind].removeItem(`agelab.${key}`);
  } catch {
    return;
  }
}

export function remember(kind: Kind, key: string, text: string): void {
  // First, so that a text that does not fit leaves no older one to be taken for it.
  forget(kind, key);
  try {
    window[kind].setItem(`agelab.${key}`, text);
  } catch {
    return;
  }
}
