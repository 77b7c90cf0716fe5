import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { P4castError } from "../../common/errors.js";
import { isLoopback } from "./address.js";
import { HttpError } from "./http-error.js";

/** Not a flag, since every user of a machine can read command lines. */
const TOKEN_VARIABLE = "P4CAST_HTTP_TOKEN";
const TOKEN_FORM = /^[\x21-\x7e]{16,1024}$/;

/** Digests have one length, so comparing them tells nothing about the token's. */
const digestOf = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Decides who may ask. Each check throws an HttpError. */
export class Guard {
  readonly #onLoopback: boolean;
  readonly #tokenDigest: Buffer | undefined;

  constructor(boundHost: string, token: string | undefined) {
    this.#onLoopback = isLoopback(boundHost);
    const example = `such as the output of "openssl rand -hex 16"`;
    if (token === undefined && !this.#onLoopback) {
      const message = `serving HTTP on ${boundHost}, which is not loopback, needs a token; set ${TOKEN_VARIABLE} to a secret, ${example}`;
      throw new P4castError("bad-input", message);
    }
    if (token !== undefined && !TOKEN_FORM.test(token)) {
      const message = `${TOKEN_VARIABLE} must have 16 to 1024 ASCII characters and no space, ${example}`;
      throw new P4castError("bad-input", message);
    }
    this.#tokenDigest = token === undefined ? undefined : digestOf(token);
  }

  /** Keeps out other sites' pages, also those whose name has been made to resolve to loopback. */
  checkSite({ host = "", origin }: IncomingHttpHeaders): void {
    // The port is free, as a tunnel may change it.
    const [authority, name] = /^([\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/.exec(host.toLowerCase()) ?? [];
    if (name === undefined) throw new HttpError(400, "the Host header is missing or malformed");
    if (this.#onLoopback && !isLoopback(name)) {
      throw new HttpError(403, "the Host header must name localhost or a loopback address");
    }
    if (origin !== undefined && origin !== `http://${authority}` && origin !== `https://${authority}`) {
      throw new HttpError(403, "pages of another origin may not use this API");
    }
  }

  /** For all but the page's own files, which hold no data, and to which any site may link. */
  checkAccess({ authorization = "", "sec-fetch-site": site = "none" }: IncomingHttpHeaders): void {
    // A browser sends no Origin when it fetches an image or a script.
    if (site !== "none" && site !== "same-origin") {
      throw new HttpError(403, "pages of another origin may not use this API");
    }
    const [, given = ""] = /^Bearer +(\S+)$/i.exec(authorization) ?? [];
    if (!this.#tokenDigest || timingSafeEqual(digestOf(given), this.#tokenDigest)) return;
    const message = `send the server's ${TOKEN_VARIABLE} as "Authorization: Bearer TOKEN"`;
    throw new HttpError(401, message, { "www-authenticate": "Bearer" });
  }
}
