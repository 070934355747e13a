-- The scratch window that shows pictures, explanations and the simulator, one at a time.
local M = {}

local FILETYPE = "gchor-picture"

--- Opens an empty pane and goes there.
---@param target gchor.Target what :Gchor works on while the cursor is in the pane
---@return integer buffer
function M.open(target)
  local buffer = vim.api.nvim_create_buf(false, true)
  vim.bo[buffer].bufhidden = "wipe"
  vim.b[buffer].gchor_target = target
  M.map(buffer, "q", "Close", vim.cmd.close)

  local window = vim.iter(vim.api.nvim_tabpage_list_wins(0)):find(function(window)
    return vim.bo[vim.api.nvim_win_get_buf(window)].filetype == FILETYPE
  end) or vim.api.nvim_open_win(buffer, false, { split = "below", win = -1 })
  vim.api.nvim_win_set_buf(window, buffer)
  vim.api.nvim_set_current_win(window)
  for _, option in ipairs({ "wrap", "number", "relativenumber", "list", "spell" }) do
    vim.wo[window][0][option] = false
  end
  vim.bo[buffer].filetype = FILETYPE
  return buffer
end

--- Replaces the pane's text. The window takes at most half of the screen.
---@param buffer integer
---@param lines string[]
function M.fill(buffer, lines)
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, lines)
  vim.bo[buffer].modifiable = false
  for _, window in ipairs(vim.fn.win_findbuf(buffer)) do
    vim.api.nvim_win_set_height(window, math.max(1, math.min(#lines, math.floor(vim.o.lines / 2))))
  end
end

---@param buffer integer
---@param key string
---@param description string
---@param action fun()
function M.map(buffer, key, description, action)
  vim.api.nvim_buf_set_keymap(buffer, "n", key, "", { nowait = true, desc = description, callback = action })
end

---@param text string
---@return string[]
function M.lines(text)
  return vim.split(text, "\n", { trimempty = true })
end

return M
