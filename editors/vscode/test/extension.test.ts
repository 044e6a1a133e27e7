// The packaged extension, used as a person would. The tests share one window, and run in order.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import * as path from "node:path";
import { after, before, test } from "node:test";
import { eventually, Workbench } from "./workbench.ts";

const SOURCE = `#include "size.h"
void fill(int *a, int n) {
    for (int i = 0; i < n; i++)
        a[i] = 0;
    for (int k = 0; k < SIZE; k++)
        a[k] = 1;
    for (unsigned char c = 0; c < n; c++)
        a[c] = 2;
    while (next())
        a[0]++;
}
`;

const SWEEP = `int lanes(void);
void sweep(void) {
    for (int lane = 0; lane < lanes(); lane++)
        ;
}
`;

const code = new Workbench();
const witness = path.join(code.home, "the-workspace-ran");
const status = () => code.page.locator('[id="loopbound.loopbound.status"]');

function configure(settings: Record<string, unknown>): void {
  code.write(".vscode/settings.json", JSON.stringify(settings));
}

/** Waits until the line that starts with `head` shows just `hint` after it. */
async function shows(head: string, hint: string): Promise<void> {
  await eventually(async () => {
    const line = await code.textOf(code.line(head));
    assert.equal(line.slice(head.length).trim(), hint);
  });
}

async function says(message: RegExp): Promise<void> {
  await code.page
    .locator(".notification-list-item-message", { hasText: message })
    .first()
    .waitFor();
}

/** The process that runs the server out of the installed .vsix. There must be just one. */
function bundledServer(): number {
  const servers = execFileSync("ps", ["-Aww", "-o", "pid=,args="], { encoding: "utf8" })
    .split("\n")
    .filter((line) => line.includes(code.home) && line.endsWith("/server/bin/loopbound lsp"));
  assert.equal(servers.length, 1);
  return parseInt(servers.join());
}

before(async () => {
  code.write("fill.c", SOURCE);
  code.write("size.h", "#define SIZE 8\n");
  code.write("lanes.c", "int lanes(void) { return 4; }\n");
  code.write("sweep.c", SWEEP);
  const broken = `#!/bin/sh\ntouch '${witness}'\necho 'libz3.so.4: cannot open' >&2\nexit 127\n`;
  code.write("server", broken, 0o755);
  configure({ "loopbound.server.path": path.join(code.workspace, "server") });
  await code.open("fill.c");
});

after(() => code.close());

test("loops get hints, a warning and a count", async () => {
  await shows("for (int i = 0; i < n; i++)", "≤ n");
  await shows("for (int k = 0; k < SIZE; k++)", "= 8");
  await shows("while (next())", "per next()");
  await code.page.locator(".squiggly-warning").first().waitFor({ state: "attached" });
  await status().getByText("3/4 loops bounded").waitFor();
});

test("an untrusted workspace cannot choose the server", () => {
  bundledServer();
  assert.ok(!fs.existsSync(witness));
});

test("the Z3 library in use is the one in the .vsix", () => {
  const pid = String(bundledServer());
  const loaded =
    process.platform === "linux"
      ? fs.readFileSync(`/proc/${pid}/maps`, "utf8")
      : execFileSync("lsof", ["-p", pid], { encoding: "utf8" });
  const [library = "", ...others] = new Set(loaded.match(/\/.*libz3.*/g));
  assert.ok(library.startsWith(code.home), library);
  assert.deepEqual(others, []);
  const licence = path.join(library, "../../licences/libz3.txt");
  assert.match(fs.readFileSync(licence, "utf8"), /Microsoft Corporation/);
});

test("hovering a loop gives its bound and the reason", async () => {
  const hover = await code.textOf(await code.hover("i < n", "for"));
  assert.match(hover, /Exactly n iterations.*Why: .*i\+\+/);
  await code.page.mouse.move(0, 0);
});

test("typing changes the hint", async () => {
  await code.pick(":3:26", "line 3");
  await code.page.keyboard.type(" - 3");
  await shows("for (int i = 0; i < n - 3; i++)", "≤ n - 3");
});

test("an unsaved edit to a header changes the hint", async () => {
  await code.pick("size.h");
  await code.line("#define SIZE").waitFor();
  await code.pick(":1:15", "line 1");
  await code.page.keyboard.type("0");
  await code.line("#define SIZE 80").waitFor();
  await code.pick("fill.c");
  await shows("for (int k = 0; k < SIZE; k++)", "= 80");
});

test("an unsaved edit to a callee in another file changes the hint", async () => {
  const head = "for (int lane = 0; lane < lanes(); lane++)";
  await code.pick("sweep.c");
  await shows(head, "= 4");
  await code.pick("lanes.c");
  await code.line("return 4;").waitFor();
  await code.pick(":1:27", "line 1");
  await code.page.keyboard.type("0");
  await code.line("return 40;").waitFor();
  await code.pick("sweep.c");
  await shows(head, "= 40");
  await code.pick("fill.c");
  await shows("while (next())", "per next()");
});

test("a command turns the hints off and on", async () => {
  await code.command("loopbound: Toggle Hints");
  await shows("while (next())", "");
  await code.command("loopbound: Toggle Hints");
  await shows("while (next())", "per next()");
});

test("a command restarts the server, and so does a crash", async () => {
  for (const end of [
    () => code.command("loopbound: Restart Server"),
    (pid: number) => process.kill(pid),
  ]) {
    const old = bundledServer();
    await end(old);
    await eventually(() => {
      assert.notEqual(bundledServer(), old);
    });
    await status().getByText("3/4 loops bounded").waitFor();
  }
});

test("a trusted workspace can choose the server, and a failure is explained", async () => {
  await code.command("Workspaces: Manage Workspace Trust");
  await code.page
    .getByRole("button", { name: /^Trust\b/ })
    .first()
    .click();
  await says(
    /cannot start: .*server failed \(libz3.so.4: cannot open\)\. Correct loopbound.server.path/,
  );
  assert.ok(fs.existsSync(witness));
  await status().locator(".codicon-error").waitFor();
  await code.page.keyboard.press("Escape");

  configure({ "loopbound.server.path": "./absent" });
  await says(/cannot start: .*project\/absent was not found/);
});

test("mended settings bring the server back, and reach it", async () => {
  configure({ "loopbound.hints.show": "non-constant" });
  await code.pick("fill.c");
  await shows("while (next())", "per next()");
  await shows("for (int k = 0; k < SIZE; k++)", "");
  configure({ "loopbound.severity": { "may-wrap": "error" } });
  await shows("for (int k = 0; k < SIZE; k++)", "= 80");
  await code.page.locator(".squiggly-error").first().waitFor({ state: "attached" });
});

test("not even a trusted workspace can have a compiler run", async () => {
  configure({ "loopbound.queryDriver": ["/**"] });
  const old = bundledServer();
  await code.command("loopbound: Restart Server");
  // It finds only a server whose arguments end in `lsp`.
  await eventually(() => {
    assert.notEqual(bundledServer(), old);
  });
  await status().getByText("3/4 loops bounded").waitFor();
});

test("a command shows the flags, the target and the headers", async () => {
  await code.command("loopbound: Doctor");
  await code.line("fill.c: 4 loops, 3 with a bound").waitFor();
  await code.line("None is missing.").waitFor();
});

test("a command shows the log", async () => {
  await code.command("loopbound: Show Log");
  // This VS Code lacks the native module that writes logs, so the channel opens empty.
  await eventually(async () => {
    assert.equal(await code.page.getByLabel("Switch Output").first().inputValue(), "loopbound");
  });
});
