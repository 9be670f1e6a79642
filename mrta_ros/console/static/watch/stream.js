// The connection over which the fleet's state comes. It is opened again for as long as it takes.

import { openSession, openSocket } from "../common/api.js";

// The server says something every second.
const SILENCE_MILLISECONDS = 5000;
const RETRY_MILLISECONDS = 1000;

/** `onMessage` gets each message, and `onLost` is called whenever there is no connection. */
export async function follow(session, onMessage, onLost) {
  for (;;) {
    await listen(onMessage);
    onLost();
    // A socket does not say why it was refused, so wait for a server that knows the token.
    let now = null;
    while (!now) {
      await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
      now = await openSession().catch(() => null);
    }
    const isShutOut = document.getElementById("app").hidden;
    if (isShutOut || now.mode !== session.mode || now.role !== session.role) location.reload();
  }
}

/** Resolves when the socket has closed or fallen silent. */
function listen(onMessage) {
  return new Promise((resolve) => {
    const socket = openSocket();
    const end = () => {
      clearTimeout(timer);
      socket.onmessage = socket.onclose = null;
      socket.close();
      resolve();
    };
    let timer = setTimeout(end, SILENCE_MILLISECONDS);
    socket.onclose = end;
    socket.onmessage = ({ data }) => {
      clearTimeout(timer);
      timer = setTimeout(end, SILENCE_MILLISECONDS);
      onMessage(JSON.parse(data));
    };
  });
}
