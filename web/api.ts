const TOKEN_KEY = "p4cast-token";

export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Refusal ? error.message : "p4cast does not answer. Is it still running?";
}

/** It lasts as long as the tab, and never appears in a URL. */
export function keepToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export async function request(path: string, init: RequestInit = {}): Promise<Response> {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const headers = { ...init.headers, ...(token && { authorization: `Bearer ${token}` }) };
  const response = await fetch(`api/v1/${path}`, { ...init, headers });
  if (response.ok) return response;
  throw new Refusal(response.status, ((await response.json()) as { error: string }).error);
}

export async function get<T>(...segments: string[]): Promise<T> {
  return (await request(segments.map(encodeURIComponent).join("/"))).json();
}

export async function post<T>(path: string, body: object): Promise<T> {
  const headers = { "content-type": "application/json" };
  return (await request(path, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

/** Undefined for what does not exist, or cannot be had just now. */
export async function getIfThere<T>(...segments: string[]): Promise<T | undefined> {
  try {
    return await get<T>(...segments);
  } catch (error) {
    if (error instanceof Refusal && [404, 503].includes(error.status)) return undefined;
    throw error;
  }
}
