// The command that turns loopbound's hints off and on, and leaves other extensions' alone.

import * as vscode from "vscode";

const SETTING = "hints.show";
const LAST_SHOWN = "hints.lastShown";

export async function toggleHints(memory: vscode.Memento): Promise<void> {
  const document = vscode.window.activeTextEditor?.document;
  const settings = vscode.workspace.getConfiguration("loopbound", document);
  const shown = settings.get<string>(SETTING, "all");
  const next = shown === "none" ? memory.get(LAST_SHOWN, "all") : "none";
  if (shown !== "none") await memory.update(LAST_SHOWN, shown);
  await settings.update(SETTING, next, levelInForce(settings));
}

/** Where the setting must be written for the change to show. */
function levelInForce(settings: vscode.WorkspaceConfiguration): vscode.ConfigurationTarget {
  const values = settings.inspect(SETTING);
  if (values?.workspaceFolderValue !== undefined) return vscode.ConfigurationTarget.WorkspaceFolder;
  if (values?.workspaceValue !== undefined) return vscode.ConfigurationTarget.Workspace;
  return vscode.ConfigurationTarget.Global;
}
