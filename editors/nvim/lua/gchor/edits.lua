-- Follows the edits of a buffer.
local M = {}

local PAUSE_MS = 150

--- Calls `action` soon, and again whenever edits have paused, for as long as `is_wanted`.
---@param buffer integer
---@param is_wanted fun(): boolean
---@param action fun()
function M.follow(buffer, is_wanted, action)
  local edits = 0
  local function after_pause()
    if not is_wanted() then
      return true -- Detaches from the buffer.
    end
    edits = edits + 1
    local edit = edits
    vim.defer_fn(function()
      if edit == edits and vim.api.nvim_buf_is_loaded(buffer) and is_wanted() then
        action()
      end
    end, PAUSE_MS)
  end
  -- Unlike TextChanged, this also sees edits to a buffer that is not the current one, such as a rename's.
  vim.api.nvim_buf_attach(buffer, false, { on_lines = after_pause, on_reload = after_pause })
  after_pause()
end

return M
