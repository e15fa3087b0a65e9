// Keeps the driver's page and its files, so that it opens with no signal. It keeps no data.
/* global KEPT */
const CACHE = `jitney-driver ${KEPT[1]}`;
const PATIENCE_MS = 3000;

/** @param {string} name @param {(event: WorkerEvent) => void} listener */
const on = (name, listener) => addEventListener(name, (event) => listener(/** @type {WorkerEvent} */ (event)));

/** The page comes from the service if that answers soon, so that a new release is seen. @param {Request} request */
async function answer(request) {
  const held = await caches.match(request, { cacheName: CACHE, ignoreSearch: true });
  if (!held) return fetch(request);
  if (request.mode !== "navigate") return held;
  const fresh = await fetch(request.url, { signal: AbortSignal.timeout(PATIENCE_MS) }).catch(() => null);
  return fresh?.ok && !fresh.redirected ? fresh : held;
}

on("install", (event) => event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(KEPT))));
on("activate", (event) => event.waitUntil(caches.keys().then((names) => {
  const old = names.filter((name) => name.startsWith("jitney-driver ") && name !== CACHE);
  return Promise.all(old.map((name) => caches.delete(name)));
})));
on("fetch", (event) => {
  const { pathname } = new URL(event.request.url);
  if (KEPT.some((name) => pathname.endsWith(`/${name}`))) event.respondWith(answer(event.request));
});
