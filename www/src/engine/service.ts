/** Asks the crate's service, on whichever thread this runs. */

import { Service } from "../../pkg/popbox.js";
import type { Job } from "./generated.ts";
import type { Bodies, FileSet, Questions, Reply, Verb } from "./types.ts";

export function answer<V extends Verb>(service: Service, verb: V, question: Questions[V], job: Job): Reply<Bodies[V]> {
  return service.answer({ job, verb: { [verb]: question } }) as Reply<Bodies[V]>;
}

export function setFiles(service: Service, files: FileSet): void {
  service.clearFiles();
  for (const [name, bytes] of files) service.setFile(name, bytes);
}

/** Asks a service that lasts only for this request. The wasm must have been loaded. */
export function askHere<V extends Verb>(
  verb: V,
  question: Questions[V],
  job: Job = {},
  files: FileSet = new Map(),
): Reply<Bodies[V]> {
  const service = new Service();
  try {
    setFiles(service, files);
    return answer(service, verb, question, job);
  } finally {
    service.free();
  }
}

/** If the request was refused, it throws the first error's message. */
export function bodyOf<Body>({ body, notices }: Reply<Body>): Body {
  if (body === null) throw new Error(notices.find(({ isError }) => isError)?.message ?? "the model has errors");
  return body;
}
