export const element = <Kind extends HTMLElement = HTMLElement>(id: string): Kind =>
  document.getElementById(id) as Kind;

/** Text is only ever put in as text. */
export function made(tag: string, ...children: (HTMLElement | string)[]): HTMLElement {
  const own = document.createElement(tag);
  own.append(...children);
  return own;
}

/** The data that the build and the command put in the page. */
export const embedded = <Value>(id: string): Value => JSON.parse(element(id).textContent!);

/** A menu that is open would close if its options were replaced, so equal ones are left alone. */
export function fillMenu(
  menu: HTMLSelectElement,
  entries: readonly { name: string; title: string }[],
  chosen: string = "",
): void {
  const key = JSON.stringify(entries.map(({ name, title }) => [name, title]));
  if (key !== JSON.stringify(Array.from(menu.options, ({ value, text }) => [value, text])))
    menu.replaceChildren(...entries.map(({ name, title }) => new Option(title, name)));
  if (menu.value !== chosen) menu.value = chosen;
}

export function download(name: string, content: BlobPart): void {
  const href = URL.createObjectURL(new Blob([content]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
