//! Semantic tokens. They are five numbers each and are asked for after every edit, so they are [encoded] on the worker.
//!
//! tower-lsp's own methods for them cannot return such a result, so [`dispatch`](crate::lsp::dispatch) sends the
//! requests to the two methods here.

use serde_json::Value;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{Range, SemanticTokensParams, SemanticTokensRangeParams, Url};

use super::Server;
use crate::lsp::features::structure;
use crate::lsp::{encoded, worker};

impl Server {
    pub(in crate::lsp) const ALL_TOKENS: &str = "gchor/internal/allTokens";
    pub(in crate::lsp) const TOKENS_IN_RANGE: &str = "gchor/internal/tokensInRange";

    pub(in crate::lsp) async fn all_tokens(&self, params: SemanticTokensParams) -> Result<Value> {
        self.tokens(&params.text_document.uri, None).await
    }

    pub(in crate::lsp) async fn tokens_in_range(&self, params: SemanticTokensRangeParams) -> Result<Value> {
        self.tokens(&params.text_document.uri, Some(params.range)).await
    }

    async fn tokens(&self, uri: &Url, within: Option<Range>) -> Result<Value> {
        match self.config_file(uri) {
            Some(file) => worker::run(move |_| encoded::encode(&file.semantic_tokens(within))).await?,
            None => self.answer(uri, move |it| encoded::encode(&structure::semantic_tokens(it, within))).await?,
        }
    }
}
