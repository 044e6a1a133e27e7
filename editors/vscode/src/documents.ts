// Which documents are C.

import * as vscode from "vscode";

export interface Filter {
  scheme: string;
  language: string;
  pattern?: string;
}

/** VS Code calls every `.h` file C++. In a workspace with no C++ sources, it is taken for C. */
export async function cDocuments(): Promise<Filter[]> {
  const cpp = await vscode.workspace.findFiles("**/*.{cc,cpp,cxx}", undefined, 1);
  return [
    { scheme: "file", language: "c" },
    { scheme: "untitled", language: "c" },
    ...(cpp.length === 0 ? [{ scheme: "file", language: "cpp", pattern: "**/*.h" }] : []),
  ];
}
