// Starts `pfj-machine lsp` for .fj and .pfj files. All else, colours included, is the server's work.
"use strict";

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

exports.activate = () => {
  const settings = workspace.getConfiguration("pfj");
  const server = { command: settings.get("command", "pfj-machine"), args: ["lsp"] };
  client = new LanguageClient("pfj", "pfj-machine", server, {
    documentSelector: [{ language: "pfj" }],
    initializationOptions: { book: settings.get("book") },
    synchronize: { fileEvents: workspace.createFileSystemWatcher("**/{pfj.json,*.fj,*.pfj}") },
  });
  return client.start();
};

exports.deactivate = () => client?.stop();
