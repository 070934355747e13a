-- Keeps the code lenses up to date, which Neovim 0.11 leaves to plugins.
local M = {}

local PAUSE_MS = 150

---@param client vim.lsp.Client
---@param buffer integer
local function refresh(client, buffer)
  if not client.attached_buffers[buffer] or not vim.api.nvim_buf_is_loaded(buffer) then
    return
  end
  if not vim.lsp.codelens.on_codelens then
    return vim.lsp.codelens.refresh({ bufnr = buffer })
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

---@param client_id integer
function M.refresh_all(client_id)
  local client = vim.lsp.get_client_by_id(client_id)
  if client then
    for buffer in pairs(client.attached_buffers) do
      refresh(client, buffer)
    end
  end
end

---@param client vim.lsp.Client
---@param buffer integer
function M.attach(client, buffer)
  local requests = 0
  local function refresh_after_pause()
    if not client.attached_buffers[buffer] then
      return true -- Detaches from the buffer.
    end
    requests = requests + 1
    local request = requests
    vim.defer_fn(function()
      if request == requests then
        refresh(client, buffer)
      end
    end, PAUSE_MS)
  end
  -- Unlike TextChanged, this also sees edits to a buffer that is not the current one, such as a rename's.
  vim.api.nvim_buf_attach(buffer, false, { on_lines = refresh_after_pause, on_reload = refresh_after_pause })
  vim.schedule(refresh_after_pause)
end

return M
