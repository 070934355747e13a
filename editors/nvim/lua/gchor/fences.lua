-- Highlights the `gc` fences of Markdown. Tree-sitter hides syntax rules there and has no parser for choreographies, so
-- each fence is highlighted in a scratch buffer, and the result is laid over it.
local M = {}

local namespace = vim.api.nvim_create_namespace("gchor.fences")

---@param buffer integer
---@param first integer the row of `lines[1]`
---@param lines string[]
local function paint(buffer, first, lines)
  local scratch = vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_lines(scratch, 0, -1, false, lines)
  vim.api.nvim_buf_call(scratch, function()
    vim.cmd("runtime syntax/gchor.vim")
    for number, line in ipairs(lines) do
      local start, group = 0, 0
      for column = 0, #line do
        local here = column < #line and vim.fn.synID(number, column + 1, 1) or 0
        if here ~= group then
          if group ~= 0 then
            local mark = { end_col = column, hl_group = group, priority = vim.hl.priorities.treesitter + 1 }
            vim.api.nvim_buf_set_extmark(buffer, namespace, first + number - 1, start, mark)
          end
          start, group = column, here
        end
      end
    end
  end)
  vim.api.nvim_buf_delete(scratch, { force = true })
end

---@param buffer integer
local function repaint(buffer)
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  local lines = vim.api.nvim_buf_get_lines(buffer, 0, -1, false)
  local open ---@type { fence: string, language: string, number: integer }?
  for number, line in ipairs(lines) do
    local fence, language = line:match("^[%s>]*([`~][`~][`~]+)%s*(.*)")
    if fence and not open then
      open = { fence = fence, language = language, number = number }
    elseif fence and open and language == "" and vim.startswith(fence, open.fence) then
      if require("gchor.documents").fence_language(open.language) == "gc" then
        paint(buffer, open.number, vim.list_slice(lines, open.number + 1, number - 1))
      end
      open = nil
    end
  end
end

---@param client vim.lsp.Client
---@param buffer integer
function M.attach(client, buffer)
  require("gchor.edits").follow(buffer, function()
    return client.attached_buffers[buffer] ~= nil
  end, function()
    repaint(buffer)
  end)
end

return M
