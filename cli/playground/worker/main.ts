import { useBrowserCanvas } from "../../../viz/browser-canvas.js";
import { loadScenario } from "../../input/load-scenario.js";
import { mount } from "../node-shims/fs.js";
import {
  GROUND,
  type Job,
  type Look,
  type News,
  type Order,
  type Reply,
  type Request,
  type Sight,
} from "../protocol.js";
import { withSites } from "../yaml-edits.js";
import { answer } from "./answer.js";
import type { Asking } from "./asking.js";
import { erase } from "./erase.js";
import { sightOf, type Exhibit } from "./exhibit.js";
import { groundsDespiteFaults } from "./ground.js";

let work: { stop: AbortController; ended: Promise<void> } | undefined;
/** Those of the last job. */
const exhibits = new Map<string, Exhibit>();

useBrowserCanvas();

async function doJob({ file, text, files, question, erased }: Job, asking: Asking): Promise<void> {
  exhibits.clear();
  mount(new Map(files).set(file, new TextEncoder().encode(text)));
  try {
    const scenario = await loadScenario(file);
    if (erased) return asking.say({ kind: "edited", ...(await erase(scenario, text, erased)) });
    await answer(scenario, question, asking);
    asking.say({ kind: "done" });
  } catch (error) {
    asking.signal.throwIfAborted();
    if (erased)
      return asking.say({
        kind: "edited",
        text: withSites(text, "erase", erased) ?? text,
        refusal: "While the scenario has a fault, only sites that are listed singly can be erased",
      });
    // A failure to draw the ground must not hide the fault itself.
    if (!exhibits.has(GROUND))
      (await groundsDespiteFaults(text, file).catch(() => [])).forEach(asking.offer);
    throw error;
  }
}

async function obey({ id, job }: Order, signal: AbortSignal): Promise<void> {
  const say = (news: News): void => {
    signal.throwIfAborted();
    postMessage({ ...news, id } satisfies Reply);
  };
  const offer = (exhibit: Exhibit): void => {
    const { name, title, kind, frames, sizes } = exhibit;
    exhibits.set(name, exhibit);
    say({ kind: "offer", offer: { name, title, kind, frames, sizes } });
  };
  try {
    say({ kind: "taken" });
    if (job)
      await doJob(job, {
        say,
        offer,
        signal,
        onProgress: (progress) => say({ kind: "progress", progress }),
      });
  } catch (error) {
    if (!signal.aborted) say({ kind: "error", text: (error as Error).message });
  }
}

function see(look: Look): Sight {
  const exhibit = exhibits.get(look.name);
  try {
    return exhibit ? sightOf(exhibit, look) : {};
  } catch (error) {
    return { fault: (error as Error).message };
  }
}

addEventListener("message", ({ data }: MessageEvent<Request>) => {
  if ("look" in data) {
    const sight = see(data.look);
    const transfer = sight.picture ? [sight.picture.image] : [];
    return postMessage({ ticket: data.ticket, sight } satisfies Reply, { transfer });
  }
  const [before, stop] = [work, new AbortController()];
  before?.stop.abort();
  work = { stop, ended: Promise.resolve(before?.ended).then(() => obey(data, stop.signal)) };
});
