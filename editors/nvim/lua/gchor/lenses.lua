-- Keeps the code lenses up to date, which Neovim 0.11 leaves to plugins.
local M = {}

--- Later versions refresh lenses by themselves once they are enabled, and keep `on_codelens` as a stub.
local IS_MANUAL = vim.lsp.codelens.enable == nil

---@param client vim.lsp.Client
---@param buffer integer
function M.refresh(client, buffer)
  if not IS_MANUAL or not client.attached_buffers[buffer] or not vim.api.nvim_buf_is_loaded(buffer) then
    return
  end
  -- `vim.lsp.codelens.refresh` does nothing while an earlier request is under way, which would leave old lenses.
  local tick = vim.b[buffer].changedtick
  local parameters = { textDocument = vim.lsp.util.make_text_document_params(buffer) }
  client:request("textDocument/codeLens", parameters, function(err, lenses, context)
    if not err and vim.api.nvim_buf_is_loaded(buffer) and vim.b[buffer].changedtick == tick then
      vim.lsp.codelens.on_codelens(nil, lenses or {}, context)
    end
  end, buffer)
end

--- Neovim sorts the lenses of a line by column, and shuffles those that share one. So each gets a column of its own.
---@param client vim.lsp.Client
function M.keep_order(client)
  local request = client.request
  function client.request(self, method, parameters, handler, ...)
    local function spread(err, lenses, ...)
      local last ---@type lsp.Position?
      for _, lens in ipairs(lenses or {}) do
        local start = lens.range.start
        if last and last.line == start.line and last.character >= start.character then
          start.character = last.character + 1
          lens.range["end"] = start
        end
        last = start
      end
      return handler(err, lenses, ...)
    end
    return request(self, method, parameters, method == "textDocument/codeLens" and handler and spread or handler, ...)
  end
end

--- Answers `workspace/codeLens/refresh`.
---@type lsp.Handler
function M.on_refresh(err, result, context)
  if not IS_MANUAL then
    return vim.lsp.handlers[context.method](err, result, context)
  end
  local client = vim.lsp.get_client_by_id(context.client_id)
  for buffer in pairs(client and client.attached_buffers or {}) do
    M.refresh(client, buffer)
  end
  return vim.NIL
end

---@param client vim.lsp.Client
---@param buffer integer
function M.attach(client, buffer)
  if not IS_MANUAL then
    return vim.lsp.codelens.enable(true, { bufnr = buffer })
  end
  require("gchor.edits").follow(buffer, function()
    return client.attached_buffers[buffer] ~= nil and not client:is_stopped()
  end, function()
    M.refresh(client, buffer)
  end)
end

return M
