--- A function of the plugin, whose module is loaded only when it is called.
---@param module string
---@param name string
---@return function
local function lazy(module, name)
  return function(...)
    return require("gchor." .. module)[name](...)
  end
end

local CLIENT_COMMANDS = vim.tbl_map(function(name)
  return "gchor.client." .. name
end, { "preview", "simulate", "run", "generate", "explain" })

local commands = {}
for _, name in ipairs({ "gchor.verdict", "gchor.generateTests", unpack(CLIENT_COMMANDS) }) do
  commands[name] = lazy("actions", "on_command")
end

---@type vim.lsp.Config
return {
  cmd = { "gchor", "lsp" },
  filetypes = {
    "gchor", "scribble-protocol", "mermaid", "plantuml",
    "markdown", "mdx", "markdown.mdx", "quarto", "toml",
  },
  -- The server knows the dialects of Markdown by that name.
  get_language_id = function(buffer, filetype)
    return require("gchor.documents").is_prose(buffer) and "markdown" or filetype
  end,
  root_markers = { "gchor.toml", ".git" },
  -- Starts no server for other TOML, or for Markdown without a choreography. Given no folder, Neovim uses the markers.
  root_dir = function(buffer, start)
    local documents = require("gchor.documents")
    if documents.holds_choreography(buffer) or documents.is_config(buffer) then
      start()
    end
  end,
  init_options = { clientCommands = CLIENT_COMMANDS },
  commands = commands,
  capabilities = { workspace = { codeLens = { refreshSupport = true } } },
  handlers = {
    ["workspace/codeLens/refresh"] = lazy("lenses", "on_refresh"),
    ["textDocument/rename"] = lazy("actions", "on_rename"),
  },
  on_init = { lazy("documents", "narrow"), lazy("lenses", "keep_order") },
  on_exit = lazy("server", "on_exit"),
}
