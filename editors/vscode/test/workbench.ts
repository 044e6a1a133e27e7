// A real VS Code with the .vsix installed: code-server on loopback, shown in headless Chromium.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";

/** Far more than anything takes, even on a loaded machine. */
const PATIENCE = 120_000;

const QUIET = {
  "telemetry.telemetryLevel": "off",
  "workbench.startupEditor": "none",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "chat.disableAIFeatures": true,
  "extensions.autoCheckUpdates": false,
  "extensions.ignoreRecommendations": true,
  "security.workspace.trust.startupPrompt": "never",
  "security.workspace.trust.banner": "never",
  "editor.minimap.enabled": false,
  "files.autoSave": "off",
};

/** Repeats `check` until it does not throw. */
export async function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(200);
    }
  }
}

function required(variable: string): string {
  const value = process.env[variable];
  if (!value) throw new Error(`${variable} is not set: run this through make`);
  return value;
}

function findChromium(): string {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const found = ["chromium", "chromium-browser", "google-chrome"]
    .flatMap((name) => folders.map((folder) => path.join(folder, name)))
    .find((file) => fs.existsSync(file));
  return (
    process.env.CHROMIUM ?? found ?? "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"
  );
}

export interface Look {
  settings?: Record<string, unknown>;
  viewport?: { width: number; height: number };
  deviceScaleFactor?: number;
}

export class Workbench {
  /** Holds all that VS Code writes, and the workspace. */
  readonly home = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), "loopbound-")));
  readonly workspace = path.join(this.home, "project");
  #server: ChildProcess | undefined;
  #browser: Browser | undefined;
  #page: Page | undefined;

  constructor() {
    process.on("exit", () => {
      this.#clearAway();
    });
    for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));
  }

  get page(): Page {
    if (!this.#page) throw new Error("VS Code has not opened");
    return this.#page;
  }

  write(name: string, text: string, mode = 0o644): void {
    const file = path.resolve(this.workspace, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text, { mode });
  }

  /** Opens the workspace, untrusted, at the file `name`. */
  async open(name: string, { settings, ...screen }: Look = {}): Promise<void> {
    this.write("../user/User/settings.json", JSON.stringify({ ...QUIET, ...settings }));
    const password = randomUUID();
    const address = await this.#serve(password);
    this.#browser = await chromium.launch({
      executablePath: findChromium(),
      // Chromium's sandbox does not start as root.
      chromiumSandbox: process.getuid?.() !== 0,
      args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"],
      timeout: PATIENCE,
    });
    const context = await this.#browser.newContext(screen);
    context.setDefaultTimeout(PATIENCE);
    await context.request.post(`http://${address}/login`, { form: { password }, maxRedirects: 0 });
    const file = `vscode-remote://${address}${path.join(this.workspace, name)}`;
    const payload = JSON.stringify([["openFile", file]]);
    const query = new URLSearchParams({ folder: this.workspace, payload });
    this.#page = await context.newPage();
    await this.#page.goto(`http://${address}/?${query.toString()}`);
  }

  async close(): Promise<void> {
    await this.#browser?.close();
    this.#clearAway();
  }

  /** The editor's line that shows `text`. Hints are part of it. */
  line(text: string): Locator {
    return this.page.locator(".editor-instance .view-line", { hasText: text }).first();
  }

  async textOf(element: Locator): Promise<string> {
    return (await element.innerText()).replace(/\s+/g, " ").trim();
  }

  /** Points at `word` in the line that shows `text`, and gives the popup that opens. */
  async hover(text: string, word: string): Promise<Locator> {
    const popup = this.page.locator(".monaco-editor .monaco-hover:visible");
    await eventually(async () => {
      await this.page.mouse.move(0, 0);
      await popup.waitFor({ state: "hidden", timeout: 5000 });
      await this.line(text).getByText(word).first().hover({ force: true });
      await popup.filter({ hasNotText: "Loading" }).waitFor({ timeout: 5000 });
    });
    return popup;
  }

  /** Types `query` into Quick Open, and picks the entry that shows `label`. */
  async pick(query: string, label = query): Promise<void> {
    const picker = this.page.locator(".quick-input-widget");
    await this.page.keyboard.press("F1");
    await picker.locator("input[type=text]").fill(query);
    await picker.locator(".monaco-list-row", { hasText: label }).first().click();
  }

  async command(title: string): Promise<void> {
    await this.pick(`>${title}`, title);
  }

  /** Installs the .vsix and starts code-server. Gives its host and port. */
  async #serve(password: string): Promise<string> {
    const entry = path.join(required("TOOLS"), "code-server/out/node/entry.js");
    const common = [entry, `--user-data-dir=${this.home}/user`];
    const env = {
      PATH: process.env.PATH,
      HOME: this.home,
      EXTENSIONS_GALLERY: "{}",
      PASSWORD: password,
    };
    execFileSync(process.execPath, [...common, "--install-extension", required("VSIX")], {
      env,
      stdio: "pipe",
    });

    const flags = [
      "--bind-addr=127.0.0.1:0",
      "--disable-telemetry",
      "--disable-update-check",
      "--disable-proxy",
    ];
    const server = spawn(process.execPath, [...common, ...flags], { env, detached: true });
    this.#server = server;
    let output = "";
    for (const stream of [server.stdout, server.stderr]) {
      stream.on("data", (chunk: Buffer) => (output += chunk.toString()));
    }
    return eventually(() => {
      const address = /listening on http:\/\/(127\.0\.0\.1:\d+)\//.exec(output)?.[1];
      if (!address) throw new Error(`code-server did not start:\n${output}`);
      return address;
    });
  }

  #clearAway(): void {
    // code-server leads a process group, which holds the extension host and loopbound too.
    if (this.#server?.pid !== undefined && this.#server.exitCode === null) {
      process.kill(-this.#server.pid, "SIGKILL");
    }
    this.#server = undefined;
    fs.rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
  }
}
