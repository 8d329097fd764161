// What is kept over a reload. A browser may refuse any storage, and the page then works without it.

import type { Bundle, Choices } from "../protocol.js";

export interface Work extends Choices {
  readonly file: string;
  readonly text: string;
}

export type Files = Map<string, Uint8Array>;

const LINK = "#scenario=";
const FILES = "files";

/** A browser may never answer a request for its database. */
const PATIENCE_MS = 2000;

function tried<Value>(use: () => Value): Value | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

const hashOf = (text: string): number =>
  [...text].reduce((sum, letter) => (31 * sum + letter.codePointAt(0)!) | 0, 0);

const isWork = (data: Partial<Work> | null | undefined): data is Work =>
  typeof data?.file === "string" && typeof data.text === "string";

export const linkOf = ({ text, file, sliders = [], ...menus }: Work): string =>
  `#${new URLSearchParams([
    ["scenario", text],
    ["file", file],
    ...Object.entries(menus).filter(([, value]) => value),
    ...sliders.map((key) => ["slider", key]),
  ])}`;

function linkedWork(): Work {
  const parts = new URLSearchParams(location.hash.slice(1));
  const [question, map, column] = ["question", "map", "column"].map(
    (key) => parts.get(key) ?? undefined,
  );
  const file = parts.get("file")?.replace(/[^\p{L}\p{N} _.-]/gu, "") || "scenario.yaml";
  return {
    file,
    text: parts.get("scenario")!,
    question,
    map,
    column,
    sliders: parts.getAll("slider"),
  };
}

/**
 * The user's own work is in the browser's storage, under the page's address and the scenario that it was made with. Edits to a
 * link's scenario are in that tab's history, so that they survive a reload and leave the user's own work alone.
 */
export class Store {
  private readonly key: string;
  private isOwn = true;

  constructor(first: Bundle) {
    this.key = `spraywalk ${location.pathname} ${first.file} ${hashOf(first.text)}`;
  }

  load(): Work | undefined {
    if (location.hash.startsWith(LINK)) {
      this.isOwn = history.state?.isOwn === true;
      return isWork(history.state?.work) ? history.state.work : linkedWork();
    }
    this.isOwn = true;
    const work = tried(() => JSON.parse(localStorage.getItem(this.key)!));
    return isWork(work) ? work : undefined;
  }

  /** Returns whether it was kept. */
  save(work: Work): boolean {
    const { isOwn } = this;
    const keep = (): true => {
      if (location.hash.startsWith(LINK)) history.replaceState({ work, isOwn }, "");
      if (isOwn) localStorage.setItem(this.key, JSON.stringify(work));
      return true;
    };
    return tried(keep) ?? false;
  }

  /** Undefined if the database cannot be had. */
  private inDatabase<Value>(
    mode: IDBTransactionMode,
    use: (files: IDBObjectStore, key: string) => IDBRequest<Value>,
  ): Promise<Value | undefined> {
    const key = this.isOwn ? this.key : `${this.key} ${hashOf(location.hash)}`;
    return new Promise<Value | undefined>((resolve, reject) => {
      const opening = indexedDB.open("spraywalk");
      opening.onupgradeneeded = () => opening.result.createObjectStore(FILES);
      opening.onerror = reject;
      const stall = setTimeout(reject, PATIENCE_MS);
      opening.onsuccess = () => {
        clearTimeout(stall);
        const transaction = opening.result.transaction(FILES, mode);
        const request = use(transaction.objectStore(FILES), key);
        transaction.oncomplete = () => resolve(request.result);
        transaction.onabort = reject;
      };
    }).catch(() => undefined);
  }

  async loadFiles(): Promise<Files> {
    return (await this.inDatabase<Files>("readonly", (files, key) => files.get(key))) ?? new Map();
  }

  /** Returns whether they were kept. */
  async saveFiles(dropped: Files): Promise<boolean> {
    return (
      (await this.inDatabase("readwrite", (files, key) => files.put(dropped, key))) !== undefined
    );
  }
}
