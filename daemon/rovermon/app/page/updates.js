// Hears the statuses and the topics that the daemon pushes.

import { call } from "./api.js";

const GIVE_UP_MS = 10000;
const DRIFT_MS = 1; // between the two machines' clocks, from one event to the next

// Yields [event, document, when it left the daemon by this page's clock], until the daemon ends the stream.
// It fails when the connection breaks or falls far behind.
export async function* updates(query, signal) {
  const behind = new AbortController();
  const hangUp = () => behind.abort();
  let timer = setTimeout(hangUp, GIVE_UP_MS);
  signal.addEventListener("abort", hangUp);
  const watched = new Map();
  let offsetMs = Infinity;
  try {
    for await (const { event, id, data } of events(await call("updates", query, { signal: behind.signal }))) {
      offsetMs = Math.min(offsetMs + DRIFT_MS, performance.now() - id);
      const sentAt = offsetMs + Number(id);
      clearTimeout(timer);
      timer = setTimeout(hangUp, sentAt + GIVE_UP_MS - performance.now());
      const document = JSON.parse(data);
      if (event === "watched") for (const stream of document) watched.set(stream.source, stream);
      else if (event === "status") yield [event, { ...document, streams: [...document.streams, ...watched.values()] }, sentAt];
      else yield [event, document, sentAt];
    }
  } finally {
    clearTimeout(timer);
    hangUp();
  }
}

// Not EventSource, which hides the reason for a refusal.
async function* events(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let piece; !(piece = await reader.read()).done; ) {
    const blocks = (rest + piece.value).split("\n\n");
    rest = blocks.pop();
    for (const block of blocks) yield Object.fromEntries(block.split("\n").map((line) => line.split(/: (.*)/s, 2)));
  }
}
