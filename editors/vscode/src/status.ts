// The status bar's item: how many of the file's loops have a bound, or that the server is down.

import * as vscode from "vscode";

/** The parameters of `loopbound/status`. */
export interface Status {
  uri: string;
  busy: boolean;
  loops: number;
  bounded: number;
}

const LINKS = [
  "[Toggle hints](command:loopbound.toggleHints)",
  "[Settings](command:workbench.action.openSettings?%22loopbound%22)",
  "[Restart](command:loopbound.restart)",
  "[Log](command:loopbound.showLog)",
].join(" · ");

export class StatusItem implements vscode.Disposable {
  readonly #item = vscode.window.createStatusBarItem(
    "status",
    vscode.StatusBarAlignment.Right,
    200,
  );
  readonly #documents = new Map<string, Status>();
  #failure: string | undefined;
  readonly #listeners = [
    vscode.window.onDidChangeActiveTextEditor(() => {
      this.#draw();
    }),
    vscode.workspace.onDidCloseTextDocument((document) => {
      this.#documents.delete(document.uri.toString());
      this.#draw();
    }),
  ];

  constructor() {
    this.#item.name = "loopbound";
  }

  reset(): void {
    this.#documents.clear();
    this.#failure = undefined;
    this.#draw();
  }

  update(status: Status): void {
    this.#documents.set(vscode.Uri.parse(status.uri).toString(), status);
    this.#draw();
  }

  fail(message: string): void {
    this.#failure = message;
    this.#draw();
  }

  dispose(): void {
    vscode.Disposable.from(this.#item, ...this.#listeners).dispose();
  }

  #draw(): void {
    const document = vscode.window.activeTextEditor?.document;
    const status = document && this.#documents.get(document.uri.toString());
    if (this.#failure !== undefined) {
      this.#show("$(error) loopbound", this.#failure, "loopbound.showLog");
    } else if (status?.busy) {
      this.#show(
        "$(loading~spin) loopbound",
        "loopbound is analysing this file.",
        "loopbound.showLog",
      );
    } else if (status) {
      const detail =
        "loopbound counts the loops with a bound, also one that rests on an assumption.";
      this.#show(count(status), detail, "loopbound.toggleHints");
    } else {
      this.#item.hide();
    }
  }

  #show(text: string, detail: string, command: string): void {
    const tooltip = new vscode.MarkdownString().appendText(detail).appendMarkdown(`\n\n${LINKS}`);
    tooltip.isTrusted = { enabledCommands: LINKS.match(/(?<=command:)[\w.]+/g) ?? [] };
    const background = new vscode.ThemeColor("statusBarItem.errorBackground");
    this.#item.backgroundColor = this.#failure === undefined ? undefined : background;
    this.#item.text = text;
    this.#item.tooltip = tooltip;
    this.#item.command = command;
    this.#item.show();
  }
}

function count({ loops, bounded }: Status): string {
  if (loops === 0) return "No loops";
  return `${bounded}/${loops} ${loops === 1 ? "loop" : "loops"} bounded`;
}
