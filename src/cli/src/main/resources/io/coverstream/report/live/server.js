// Calls to the server that the page came from. Addresses are relative, so a proxy may put it under any path.

const PATIENCE = 5 * SECOND;

/** It lasts as long as the tab, and is sent by this script alone: a cookie would go with other sites' calls too. */
const token = {
  get: () => sessionStorage.getItem("coverstream-token"),
  set: (value) => sessionStorage.setItem("coverstream-token", value),
};

/** The response's JSON. It throws an Error with a sentence for the reader, and the server's `reason` if it gave one. */
async function call(path, parameters, body) {
  let response, json;
  try {
    response = await fetch(`${path}?${new URLSearchParams(parameters)}`, {
      method: body == null ? "GET" : "POST",
      headers: token.get() ? { Authorization: `Bearer ${token.get()}` } : {},
      body,
      signal: AbortSignal.timeout(PATIENCE),
    });
    json = await response.json();
  } catch {
    throw new Error(response ? `The server's answer, with status ${response.status}, could not be read.` : "The server does not answer.");
  }
  if (!response.ok) throw Object.assign(new Error(json.message ?? `The status was ${response.status}.`), { reason: json.reason });
  return json;
}

/** The worst groups of the worst tenants, and every figure of the tenant that the address names, or else of the worst. */
async function fetchStatus() {
  const job = await call("v1/status", { tenants: 100, groups: 30, windows: 0 });
  const named = Object.fromEntries(["tenant", "model"].filter((name) => address().has(name)).map((name) => [name, address().get(name)]));
  const detail = async (names) => (await call("v1/status", { ...names, tenants: 1, groups: 300 })).tenants[0];
  const worst = job.tenants[0];
  const tenant = (named.tenant != null && await detail(named)) || (worst && await detail({ tenant: worst.tenant, model: worst.model }));
  return { job, tenant };
}
