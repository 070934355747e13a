---@type vim.lsp.Config
return {
  cmd = { "gchor", "lsp" },
  filetypes = { "gchor" },
  root_markers = { "gchor.toml", ".git" },
  capabilities = { workspace = { codeLens = { refreshSupport = true } } },
  handlers = {
    ["workspace/codeLens/refresh"] = function(_, _, context)
      require("gchor.lenses").refresh_all(context.client_id)
      return vim.NIL
    end,
  },
  on_exit = function(code, signal)
    require("gchor.server").on_exit(code, signal)
  end,
}
