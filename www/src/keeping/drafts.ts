/** Moves what version 1 kept, one draft and the edits to one link, into the library. */

import { single } from "../workspace.ts";
import { attempt } from "./library.ts";
import { Project } from "./project.ts";
import { deserialise } from "./stored.ts";

export const UNREADABLE = "unreadable-draft.json";

async function adopt(storage: () => Storage, key: string): Promise<Project | undefined> {
  const json = attempt(() => storage().getItem(key));
  if (!json) return undefined;
  // Showing it as text loses nothing.
  const project = new Project(
    attempt(() => deserialise(json)) ?? single(UNREADABLE, json),
    storage().getItem(`${key}.from`) ?? undefined,
  );
  await project.save(true);
  if (!project.fault) for (const old of [key, `${key}.from`]) storage().removeItem(old);
  return project;
}

export async function adoptDrafts(): Promise<{ draft?: Project; linked?: Project }> {
  return {
    linked: await adopt(() => sessionStorage, "popbox.linked"),
    draft: await adopt(() => localStorage, "popbox.draft"),
  };
}
