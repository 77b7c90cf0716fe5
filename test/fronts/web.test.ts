import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { placeSwitches } from "../../web/map/layout.js";
import { startCli } from "../support/cli.js";
import { graph } from "../support/lab.js";
import { needs } from "../support/tools.js";
import { DIAMOND, ISLANDS, logged, SQUARE, serveLab } from "./support.js";

let browser;
afterAll(async () => (await browser)?.close());

/** Fails the test if the page throws, or asks any other server for anything. */
async function open(url) {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);
  browser ??= chromium.launch({ executablePath });
  const page = await (await browser).newPage();
  const faults = [];
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  const button = (name) => page.getByRole("button", { name, exact: true });
  return { page, button, text: (wanted) => page.locator("aside").getByText(wanted).first().waitFor() };
}

test("a new user starts p4cast lab, breaks a link and sees the tree mend", async (context) => {
  needs(context, "chromium");
  const { page, button, text } = await open(await logged(startCli(["lab"]), /http:\S+/));
  await button("link s10 – s9").waitFor();
  await button("link s1 – s10, on tree").click();
  await button("Fail link").click();
  await button("link s1 – s10, down").waitFor();
  await button("link s10 – s9, on tree").waitFor();
  await text(/s1.*s10.*down/);
  await button("h5").click();
  await button("host h5, member").waitFor();
  await button("Send 100").click();
  await text("Sent 100, with 0 duplicates and 0 unwanted");
  await page.getByRole("table", { name: "Delivery" }).getByText("100").nth(5).waitFor();
  await button("Restore link").click();
  await button("link s1 – s10, on tree").waitFor();
  await button("Spread out").click();
  await button("By coordinates").waitFor();
});

test("shows entries, roles and a trace, and takes labels as text", async (context) => {
  needs(context, "chromium");
  const label = "<img src=x><b>bold</b>";
  const topology = graph("1-2 2-3 2-4", { s2: { label } });
  const { page, button, text } = await open((await serveLab(context, { ...SQUARE, topology })).url);
  await button("Trace a packet").click();
  await page.getByRole("button", { name: "s2 → s3 dom" }).click();
  await page.getByRole("img", { name: /[1-9]\d* bits set, [1-9]\d* cleared/ }).waitFor();
  await text("dom_rdr");
  await page.getByLabel("Scheme").selectOption("bpm");
  await button(`switch s2, ${label}, BP, on tree, holds state`).click();
  await page.getByText("bpm_mft (1)").click();
  await text(/group=232\.1\.1\.1.* → bpm_fan_out/);
  await page.getByRole("region", { name: "Switch s2" }).getByText(label).waitFor();
  expect(await page.locator("img").count()).toBe(0);
});

test("works by keyboard alone, behind a token", async (context) => {
  needs(context, "chromium");
  const token = "a-token-for-this-test";
  const { lab, url } = await serveLab(context, { topology: { ...graph("1-2"), hosts: {} } }, { token });
  const { page, button, text } = await open(url);
  const focused = () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);
  const tabTo = async (wanted) => {
    for (let presses = 0; presses < 20 && (await focused()) !== wanted; presses++) await page.keyboard.press("Tab");
    expect(await focused()).toBe(wanted);
  };
  await page.getByLabel("Token").waitFor();
  await page.keyboard.press("Tab");
  await page.keyboard.type(`${token}\n`);
  await button("switch s1").waitFor();
  await tabTo("switch s1");
  const [first, second] = await Promise.all(["switch s1", "switch s2"].map((name) => button(name).boundingBox()));
  await page.keyboard.press(first.x < second.x ? "ArrowRight" : "ArrowLeft");
  await text("Link s1 – s2");
  expect(await focused()).toBe("link s1 – s2");
  await tabTo("Fail link");
  await page.keyboard.press("Enter");
  await button("link s1 – s2, down").waitFor();
  expect([await focused(), lab.network.isLinkUp(lab.scenario.topology.links[0])]).toEqual(["Restore link", false]);
});

test("draws a radio network's primary and backup routes", async (context) => {
  needs(context, "chromium");
  const { page, button, text } = await open((await serveLab(context, DIAMOND)).url);
  await button("Start stream").click();
  await text(/^backup h1 → h[23] → h4/);
  expect([await page.locator(".map .route").count(), await page.locator(".map .backup").count()]).toEqual([1, 1]);
});

test("draws islands with their leaders and bridges", async (context) => {
  needs(context, "chromium");
  const { page, button } = await open((await serveLab(context, ISLANDS)).url);
  await button("host h1, leader, egress, source").waitFor();
  expect([await page.locator(".map .island").count(), await page.locator(".map .bridge").count()]).toEqual([2, 1]);
});

test.for([false, true])("gives each of 200 switches a place of its own (by coordinates: %s)", (byCoordinates) => {
  // Ten switches share each city, every fifth has no coordinates, and the last ten have no link.
  const switches = Array.from({ length: 200 }, (_, n) => ({
    name: `s${n}`,
    coordinates: n % 5 ? { longitude: n % 20, latitude: 40 + (n % 4) * 3 } : undefined,
  }));
  const links = switches.slice(1, 190).map(({ name }, n) => ({ a: name, b: `s${n >> 1}` }));
  const points = [...placeSwitches({ switches, links }, byCoordinates).values()];
  const gaps = points.flatMap((a, n) => points.slice(0, n).map((b) => Math.hypot(a.x - b.x, a.y - b.y)));
  expect(Math.min(...gaps) / Math.max(...gaps)).toBeGreaterThan(1 / 150);
});
