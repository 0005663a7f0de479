// The service worker: keeps one whole version of the site, and serves each page from the version that it began with.
// The build puts VERSION and FILES, each file's path and hash, before this text. Requests for anything else pass by.

/* global VERSION, FILES */

const SITE = new URL(".", location.href).href;
const PREFIX = `popbox ${SITE} `;
const CURRENT = PREFIX + VERSION;
/** Holds the name of each open page's cache. A worker's own memory does not last. */
const PINS = `${PREFIX}pins`;

/** Fails unless every file is the one that was built, so an upload that is half done is never taken. */
async function install() {
  const fetched = await Promise.all(
    Object.entries(FILES).map(async ([file, hash]) => {
      // Some hosts add to pages as they serve them.
      const response = await fetch(SITE + file, { cache: "no-cache", integrity: file.endsWith(".html") ? "" : hash });
      if (!response.ok) throw new Error(`${file} could not be loaded (${response.status})`);
      // A response that was redirected could not answer a navigation.
      return [
        file,
        new Response(await response.blob(), {
          headers: { "Content-Type": response.headers.get("Content-Type") ?? "" },
        }),
      ];
    }),
  );
  const cache = await caches.open(CURRENT);
  await Promise.all(fetched.map(([file, response]) => cache.put(SITE + file, response)));
  await self.skipWaiting();
}

/** The name of a page's cache. A page that has none yet gets the current one. */
async function pinned(client) {
  if (!client) return CURRENT;
  const pins = await caches.open(PINS);
  const pin = await pins.match(SITE + client);
  if (pin) return pin.text();
  await pins.put(SITE + client, new Response(CURRENT)).catch(() => undefined);
  return CURRENT;
}

/** Drops the versions that no open page uses, but for the one before this: a page may be loading from it now. */
async function activate() {
  const open = (await self.clients.matchAll({ includeUncontrolled: true })).map(({ id }) => id);
  const used = await Promise.all(open.map(pinned));
  const older = (await caches.keys())
    .filter((name) => name.startsWith(PREFIX) && name !== PINS && name !== CURRENT)
    .slice(0, -1);
  await Promise.all(older.filter((name) => !used.includes(name)).map((name) => caches.delete(name)));
  const pins = await caches.open(PINS);
  for (const key of await pins.keys()) {
    if (!(await caches.has(await (await pins.match(key)).text()))) await pins.delete(key);
  }
  await self.clients.claim();
}

/** Once the site has gone, its address must be free for whatever is served there next. */
async function leaveIfGone() {
  const response = await fetch(location.href, { method: "HEAD", cache: "no-store" }).catch(() => undefined);
  if (response?.status === 404) await self.registration.unregister();
}

async function respond(event, file) {
  const isPage = event.request.mode === "navigate";
  if (isPage) event.waitUntil(leaveIfGone());
  const stored = pinned(isPage ? event.resultingClientId : event.clientId).then((cacheName) =>
    caches.match(SITE + file, { cacheName }),
  );
  return (await stored.catch(() => undefined)) ?? fetch(event.request);
}

addEventListener("install", (event) => event.waitUntil(install()));
addEventListener("activate", (event) => event.waitUntil(activate()));
addEventListener("fetch", (event) => {
  const { url, method } = event.request;
  if (method !== "GET" || !url.startsWith(SITE)) return;
  const file = url.slice(SITE.length).replace(/[?#].*/, "") || "index.html";
  // An open page may want an example that this version no longer has.
  if (Object.hasOwn(FILES, file) || /^examples\/[^/]+\.(json|csv|nc)$/.test(file))
    event.respondWith(respond(event, file));
});
