/** Starts the service worker of `www/offline/`, which keeps the site for use offline. */

import type { Session } from "../session.ts";

/** `site` is the folder that the script came from. */
export async function keepOffline(session: Session, site: URL): Promise<void> {
  if (!location.href.startsWith(site.href) || !("serviceWorker" in navigator)) return;
  const [workers, script] = [navigator.serviceWorker, new URL("popbox-offline.js", site).href];
  // The host's own worker must not be pushed aside.
  const present = (await workers.getRegistration())?.active;
  if (present && present.scriptURL !== script) return;
  let hasWorker = workers.controller !== null;
  workers.addEventListener("controllerchange", () => {
    if (hasWorker)
      session.tell({
        text: "A new version of popbox is ready.",
        action: { label: "Reload", run: () => location.reload() },
      });
    hasWorker = true;
  });
  await (await workers.register(script)).update();
}
