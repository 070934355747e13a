-- Which buffers hold choreographies. Markdown and diagrams belong to other tools, and gchor is a guest there.
local M = {}

local PROSE = { markdown = true, mdx = true, ["markdown.mdx"] = true, quarto = true }
local GUESTS = vim.tbl_extend("error", PROSE, { mermaid = true, plantuml = true })

--- What gchor leaves to those tools.
local NOT_FOR_GUESTS = {
  ["textDocument/completion"] = true,
  ["textDocument/definition"] = true,
  ["textDocument/documentHighlight"] = true,
  ["textDocument/documentSymbol"] = true,
  ["textDocument/foldingRange"] = true,
  ["textDocument/formatting"] = true,
  ["textDocument/inlayHint"] = true,
  ["textDocument/prepareRename"] = true,
  ["textDocument/references"] = true,
  ["textDocument/rename"] = true,
  ["textDocument/selectionRange"] = true,
  ["textDocument/signatureHelp"] = true,
}

--- The server reads the unsaved text of gchor.toml, and offers only these there, besides diagnostics.
local FOR_CONFIG = {
  ["textDocument/didOpen"] = true,
  ["textDocument/didChange"] = true,
  ["textDocument/didClose"] = true,
  ["textDocument/completion"] = true,
  ["textDocument/hover"] = true,
  ["textDocument/semanticTokens/full"] = true,
}

---@param buffer integer
---@return boolean
function M.is_config(buffer)
  return vim.fs.basename(vim.api.nvim_buf_get_name(buffer)) == "gchor.toml"
end

--- Whether the buffer is Markdown, or one of its dialects.
---@param buffer integer
---@return boolean
function M.is_prose(buffer)
  return PROSE[vim.bo[buffer].filetype] == true
end

--- The language that the text after an opening fence names, also as `{.gc}` or before attributes.
---@param info string
---@return string
function M.fence_language(info)
  local language = info:lower():match("^[%s{.]*([^%s,:{}]*)")
  return ({ gchor = "gc", puml = "plantuml" })[language] or language
end

--- For a guest this is a cheap guess, which spares the server the files with nothing for it.
---@param buffer integer
---@return boolean
function M.holds_choreography(buffer)
  local filetype = vim.bo[buffer].filetype
  -- No word marks a sequence diagram in PlantUML.
  if not GUESTS[filetype] or filetype == "plantuml" then
    return filetype == "gchor" or filetype == "scribble-protocol" or filetype == "plantuml"
  end
  return vim.iter(vim.api.nvim_buf_get_lines(buffer, 0, -1, false)):any(function(line)
    local language = M.fence_language(line:match("[`~][`~][`~]+(.*)") or "")
    return language == "gc" or language == "plantuml" or line:lower():find("^[%s>]*sequencediagram") ~= nil
  end)
end

--- Starts the server for a guest that has gained its first choreography since it was opened.
---@param buffer integer
function M.attach(buffer)
  local is_attached = #vim.lsp.get_clients({ name = "gchor", bufnr = buffer }) > 0
  if GUESTS[vim.bo[buffer].filetype] and not is_attached and M.holds_choreography(buffer) then
    vim.api.nvim_exec_autocmds("FileType", { group = "nvim.lsp.enable", buffer = buffer, modeline = false })
  end
end

---@param buffer integer
---@param method string
---@return boolean
local function is_withheld(buffer, method)
  local filetype = vim.bo[buffer].filetype
  if filetype == "toml" then
    return vim.startswith(method, "textDocument/") and not FOR_CONFIG[method]
  end
  return (GUESTS[filetype] and NOT_FOR_GUESTS[method])
    or (filetype == "scribble-protocol" and method == "textDocument/formatting")
end

--- A server announces its features for all buffers at once, so they are narrowed here.
---@param client vim.lsp.Client
function M.narrow(client)
  local supports_method = client.supports_method
  function client.supports_method(self, method, buffer, ...)
    -- Without a buffer, the question is about the client as a whole.
    if type(buffer) == "number" and vim.api.nvim_buf_is_valid(buffer) and is_withheld(buffer, method) then
      return false
    end
    return supports_method(self, method, buffer, ...)
  end
end

return M
