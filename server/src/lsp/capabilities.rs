//! What the client announces.

use gchor_analysis::Unit;
use serde_json::{Value, json};
use tower_lsp::lsp_types::*;

/// What the client can do, as far as it matters here.
#[derive(Debug, Default)]
pub(super) struct Capabilities {
    pub(super) unit: Unit,
    pub(super) pulls_diagnostics: bool,
    pub(super) related_information: bool,
    pub(super) unnecessary_tag: bool,
    pub(super) hover_markdown: bool,
    pub(super) code_action_literals: bool,
    pub(super) preferred_actions: bool,
    pub(super) document_changes: bool,
    pub(super) snippets: bool,
    pub(super) label_offsets: bool,
    pub(super) hierarchical_symbols: bool,
    pub(super) prepares_rename: bool,
    pub(super) max_folds: Option<usize>,
    /// `None` if the client does not say.
    pub(super) token_types: Option<Vec<SemanticTokenType>>,
    pub(super) configuration: bool,
    pub(super) registers_configuration: bool,
    pub(super) registers_watchers: bool,
    pub(super) refreshes_lenses: bool,
    pub(super) refreshes_hints: bool,
    pub(super) refreshes_diagnostics: bool,
    pub(super) progress: bool,
    pub(super) shows_documents: bool,
    /// Whether a hover may have a `command:` link to the preview.
    pub(super) command_links: bool,
    /// Whether the user distrusts the workspace. git reads a repository's own configuration, so it does not run then.
    pub(super) is_untrusted: bool,
    /// The commands that the client carries out itself.
    commands: Vec<String>,
}

/// The cheapest first.
pub(super) const ENCODINGS: [(PositionEncodingKind, Unit); 3] = [
    (PositionEncodingKind::UTF8, Unit::Byte),
    (PositionEncodingKind::UTF32, Unit::Character),
    (PositionEncodingKind::UTF16, Unit::Utf16),
];

impl Capabilities {
    pub(super) fn new(client: &Value, options: &Value) -> Self {
        let get = |path: &str| client.pointer(path).unwrap_or(&Value::Null);
        let has = |path: &str| !matches!(get(path), Value::Null | Value::Bool(false));
        let lists = |path: &str, item: Value| get(path).as_array().is_some_and(|items| items.contains(&item));

        let encoding = ENCODINGS.into_iter().find(|(name, _)| lists("/general/positionEncodings", json!(name)));
        // In order of preference.
        let mut formats = get("/textDocument/hover/contentFormat").as_array().into_iter().flatten();
        let refreshes_diagnostics = has("/workspace/diagnostics/refreshSupport");
        Self {
            unit: encoding.map_or(Unit::Utf16, |(_, unit)| unit),
            // A client that cannot be told to pull again would miss changes of settings, so it gets pushes if it can.
            pulls_diagnostics: has("/textDocument/diagnostic")
                && (refreshes_diagnostics || !has("/textDocument/publishDiagnostics")),
            related_information: has("/textDocument/publishDiagnostics/relatedInformation"),
            unnecessary_tag: lists(
                "/textDocument/publishDiagnostics/tagSupport/valueSet",
                json!(DiagnosticTag::UNNECESSARY),
            ),
            hover_markdown: formats
                .find(|&format| format == "markdown" || format == "plaintext")
                .is_some_and(|it| it == "markdown"),
            code_action_literals: has("/textDocument/codeAction/codeActionLiteralSupport"),
            preferred_actions: has("/textDocument/codeAction/isPreferredSupport"),
            document_changes: has("/workspace/workspaceEdit/documentChanges"),
            snippets: has("/textDocument/completion/completionItem/snippetSupport"),
            label_offsets: has(
                "/textDocument/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport",
            ),
            hierarchical_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            prepares_rename: has("/textDocument/rename/prepareSupport"),
            max_folds: get("/textDocument/foldingRange/rangeLimit").as_u64().map(|limit| limit as usize),
            token_types: serde_json::from_value(get("/textDocument/semanticTokens/tokenTypes").clone()).ok(),
            configuration: has("/workspace/configuration"),
            registers_configuration: has("/workspace/didChangeConfiguration/dynamicRegistration"),
            registers_watchers: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            refreshes_lenses: has("/workspace/codeLens/refreshSupport"),
            refreshes_hints: has("/workspace/inlayHint/refreshSupport"),
            refreshes_diagnostics,
            progress: has("/window/workDoneProgress"),
            shows_documents: has("/window/showDocument/support"),
            command_links: options["commandLinks"] == true,
            is_untrusted: options["trusted"] == false,
            commands: serde_json::from_value(options["clientCommands"].clone()).unwrap_or_default(),
        }
    }

    pub(super) fn has_command(&self, name: &str) -> bool {
        self.commands.iter().any(|own| own == name)
    }
}
