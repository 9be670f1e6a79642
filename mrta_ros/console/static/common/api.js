// The server's HTTP API. The token is kept for this tab alone, and never in a cookie.

const ROOT = "/api/v1/";
let onShutOut = () => {};

/** `status` is 0 if the server could not be reached. */
export class ApiError extends Error {
  constructor(status, { error, ...details }) {
    super(error);
    Object.assign(this, { status, details });
  }
}

const token = () => sessionStorage.getItem("token") ?? "";
export const setToken = (value) => sessionStorage.setItem("token", value);

export function whenShutOut(listener) {
  onShutOut = listener;
}

async function request(path, options = {}) {
  // No token has other characters, and the browser would refuse to send them.
  const headers = { Authorization: `Bearer ${token().replace(/[^!-~]/g, "?")}` };
  let response;
  try {
    response = await fetch(ROOT + path, {
      ...options,
      headers: { ...headers, ...options.headers },
    });
  } catch {
    throw new ApiError(0, { error: "The console's server does not answer" });
  }
  if (response.ok) return response;
  if (response.status === 401) onShutOut();
  const fallback = { error: `The server answered ${response.status}` };
  throw new ApiError(response.status, await response.json().catch(() => fallback));
}

/** For what is asked again and again: a server that hangs then counts as one that is gone. */
const patience = () => ({ signal: AbortSignal.timeout(10_000) });

export const get = async (path) => (await request(path, patience())).json();
export const getFile = async (sha256) => (await request(`files/${sha256}`)).blob();

export async function post(path, body) {
  const headers = { "Content-Type": "application/json" };
  return (await request(path, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

export async function openSession() {
  const session = await get("session");
  if (session.token) setToken(session.token);
  return session;
}

export function openSocket() {
  const bytes = [...new TextEncoder().encode(token())];
  const hex = bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
  const address = `${location.origin.replace(/^http/, "ws")}${ROOT}stream`;
  return new WebSocket(address, ["mrta", `bearer.${hex}`]);
}
