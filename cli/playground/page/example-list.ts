import type { Bundle } from "../protocol.js";
import { element, embedded, made } from "./elements.js";

/** Fills the dialog that offers the examples, and the scenario that the page was made with. */
export function listExamples(
  first: Bundle,
  examples: readonly Bundle[],
  open: (bundle: Bundle) => void,
): void {
  const dialog = element<HTMLDialogElement>("example-list");
  const thumbnails = embedded<Record<string, string | undefined>>("thumbnails");
  const opener = (bundle: Bundle) => (): void => {
    dialog.close();
    open(bundle);
  };
  element("example-cards").append(
    ...examples.map((example) => {
      const src = thumbnails[example.file];
      const picture = src ? Object.assign(new Image(), { src, alt: "" }) : made("div");
      return Object.assign(made("button", picture, made("span", example.name)), {
        onclick: opener(example),
      });
    }),
  );
  element("afresh").onclick = opener(first);
  element("examples").onclick = () => dialog.showModal();
  element("close-examples").onclick = () => dialog.close();
  // A click on the backdrop has the dialog itself as its target.
  dialog.onclick = ({ target }) => target === dialog && dialog.close();
}
