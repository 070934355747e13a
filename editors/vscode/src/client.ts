// The language client, and what it offers in which kind of document.
import * as vscode from 'vscode';
import {
  type CloseHandlerResult,
  type DocumentSelector,
  type DynamicFeature,
  ErrorAction,
  type Executable,
  LanguageClient,
  RevealOutputChannelOn,
  type StaticFeature,
} from 'vscode-languageclient/node';

import { CONFIG, GCHOR, GUESTS, SCRIBBLE } from './documents';
import { explanationOf } from './explain';
import { CLIENT_COMMANDS } from './protocol';

const OWN = [...GCHOR, ...SCRIBBLE];

const SYNCHRONISED = [...OWN, ...GUESTS, CONFIG];

/**
 * The server reads the unsaved text of gchor.toml, and offers only diagnostics, completion, hovers and colours there.
 * Most features also stay out of Markdown and Mermaid, where merely offering a formatter makes VS Code ask which to use.
 */
const SELECTORS: Partial<Record<string, DocumentSelector>> = {
  'textDocument/didOpen': SYNCHRONISED,
  'textDocument/didChange': SYNCHRONISED,
  'textDocument/didClose': SYNCHRONISED,
  'textDocument/formatting': GCHOR,
  'textDocument/completion': [...OWN, CONFIG],
  'textDocument/hover': SYNCHRONISED,
  'textDocument/definition': OWN,
  'textDocument/documentHighlight': OWN,
  'textDocument/documentSymbol': OWN,
  'textDocument/foldingRange': OWN,
  'textDocument/inlayHint': OWN,
  'textDocument/references': OWN,
  'textDocument/rename': OWN,
  'textDocument/selectionRange': OWN,
  'textDocument/semanticTokens': [...OWN, CONFIG],
  'textDocument/signatureHelp': OWN,
};

/** A server announces its features for all of a client's documents at once, so each gets its own here. */
class Client extends LanguageClient {
  override registerFeature(feature: StaticFeature | DynamicFeature<unknown>): void {
    const selector = 'registrationType' in feature && SELECTORS[feature.registrationType.method];
    if (selector) {
      const initialize = feature.initialize.bind(feature);
      feature.initialize = (capabilities) => initialize(capabilities, selector);
    }
    super.registerFeature(feature);
  }
}

export function createClient(
  server: Executable,
  log: vscode.LogOutputChannel,
  closed: () => CloseHandlerResult,
): LanguageClient {
  return new Client('gchor', server, {
    documentSelector: [...OWN, ...GUESTS],
    initializationOptions: {
      clientCommands: Object.values(CLIENT_COMMANDS),
      commandLinks: true,
      trusted: vscode.workspace.isTrusted,
    },
    markdown: { isTrusted: { enabledCommands: [CLIENT_COMMANDS.preview] } },
    outputChannel: log,
    revealOutputChannelOn: RevealOutputChannelOn.Never,
    errorHandler: { error: () => ({ action: ErrorAction.Continue, handled: true }), closed },
    // An edit to a file changes the diagnostics of its importers.
    diagnosticPullOptions: { onChange: true, onFocus: true },
    middleware: {
      handleDiagnostics: (uri, diagnostics, next) => {
        diagnostics.forEach(linkToExplanation);
        next(uri, diagnostics);
      },
      provideDiagnostics: async (document, previous, token, next) => {
        const report = await next(document, previous, token);
        if (report && 'items' in report) {
          report.items.forEach(linkToExplanation);
        }
        return report;
      },
    },
  });
}

function linkToExplanation(diagnostic: vscode.Diagnostic): void {
  const code = typeof diagnostic.code === 'object' ? diagnostic.code.value : diagnostic.code;
  if (code !== undefined) {
    diagnostic.code = { value: code, target: explanationOf(String(code)) };
  }
}
