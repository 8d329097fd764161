import type { FigureResults, Sink, Warned } from "../../sim/answering/question.js";
import { columnWords } from "../../sim/answering/words.js";
import { answerOn } from "../../sim/library.js";
import type { Prepared } from "../../sim/questions/prepare.js";
import type { Job } from "../input/job.js";
import { mapSink, pictureFilesFor } from "../output/map-files.js";
import { inResultFolder } from "../output/result-folder.js";
import { resultJson } from "../output/summary.js";
import { print } from "../output/text-output.js";
import type { Messages } from "../system/messages.js";
import { NODE } from "../system/node-host.js";
import { folderUse } from "./folder-use.js";

/** Answers a question with figures, for one model. */
export async function doSingle(job: Job, prepared: Prepared, messages: Messages): Promise<void> {
  async function find(sink: Sink): Promise<Warned & { method?: string }> {
    const pause: Sink["pause"] = (progress) => messages.progress(progress);
    const answer = await answerOn(NODE, prepared, { ...sink, pause }, job);
    messages.warn(answer.warnings);
    return { ...answer, warnings: [...prepared.warnings, ...answer.warnings] };
  }
  if (job.options.stdout) return print(resultJson(await find({})));

  const { stem } = prepared.question;
  const results = prepared.question.results as FigureResults<Warned>;
  const scenario = { ...prepared.blueprint.spec, name: job.scenario.name };
  const found = await inResultFolder(
    job.folder,
    folderUse(job, prepared),
    messages,
    async (folder) => {
      folder.clear();
      const destination = { folder, formats: job.options, messages };
      const files = await pictureFilesFor(destination, scenario);
      const answer = await find(mapSink(destination, prepared, files));
      folder.write(`${stem}.json`, resultJson(answer));
      if (!files) return answer;
      const { writeReport } = await import("../output/report-file.js");
      writeReport(folder, `${stem}.html`, {
        scenario,
        findings: results.findingsOf(answer, prepared.model),
        tables: results.tablesOf?.(answer, prepared.model) ?? [
          {
            columns: ["figure", "value"],
            rows: results.cellsOf(answer).map(([name, value]) => [columnWords(name), value]),
          },
        ],
        notes: [...files.notes, ...(answer.method ? [`Method: ${answer.method}.`] : [])],
        warnings: answer.warnings,
        pictures: files.pictures,
      });
      return answer;
    },
  );
  messages.note(
    `${scenario.name}: ${results.headlineOf(found, prepared.model)}\nResults are in ${job.folder}`,
  );
}
