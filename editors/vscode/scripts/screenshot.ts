// Takes a picture of VS Code as it hovers a loop.
//
//   screenshot.ts FILE.c LINE PICTURE.png
//
// LINE is the number of the loop's line. The headers beside the file come along.

import * as fs from "node:fs";
import * as path from "node:path";
import { Workbench } from "../test/workbench.ts";

const [file, line, picture] = process.argv.slice(2);
if (!file || !line || !picture) throw new Error("usage: screenshot.ts FILE.c LINE PICTURE.png");
const text = fs.readFileSync(file, "utf8").split("\n")[Number(line) - 1] ?? "";
const head = text.slice(0, text.lastIndexOf(")") + 1).trim() || text.trim();
const keyword = /\b(for|while|do)\b/.exec(head)?.[0];
if (!keyword) throw new Error(`there is no loop on line ${line} of ${file}`);

const code = new Workbench();
try {
  const folder = path.dirname(file);
  const headers = fs.readdirSync(folder).filter((name) => name.endsWith(".h"));
  for (const name of [path.basename(file), ...headers]) {
    code.write(name, fs.readFileSync(path.join(folder, name), "utf8"));
  }
  await code.open(path.basename(file), {
    viewport: { width: 820, height: 640 },
    deviceScaleFactor: 1.5,
    settings: {
      "workbench.colorTheme": "Default Dark Modern",
      "workbench.activityBar.location": "hidden",
      "security.workspace.trust.enabled": false,
      "breadcrumbs.enabled": false,
      "editor.scrollBeyondLastLine": false,
      "editor.matchBrackets": "never",
      "editor.renderLineHighlight": "none",
      "editor.hover.above": false,
      "editor.stickyScroll.enabled": false,
      "editor.occurrencesHighlight": "off",
      "editor.lightbulb.enabled": "off",
    },
  });
  await code.page.getByText(/loops? bounded/).waitFor();
  await code.command("View: Close Primary Side Bar");
  await code.pick(`:${line}`, `line ${line}`);
  await code.line(head).locator("[class*=dyn-rule]").first().waitFor({ state: "attached" });
  await code.hover(head, keyword);
  await code.page.screenshot({ path: picture, animations: "disabled" });
} finally {
  await code.close();
}
