-- Marks in the sign column what the programs went through, and what they never reached.
local M = {}

local namespace = vim.api.nvim_create_namespace("gchor.coverage")

local SIGNS = {
  covered = { sign_text = "✓", sign_hl_group = "GchorCovered" },
  missed = { sign_text = "✗", sign_hl_group = "GchorMissed", virt_text = { { "never reached", "GchorMissed" } } },
  failed = { sign_text = "✗", sign_hl_group = "GchorMissed", virt_text = { { "fails here", "GchorMissed" } } },
}

---@param buffer integer
function M.clear(buffer)
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
end

--- A place counts as reached if one of the programs went through it. A line shows the worst of its places.
---@param buffer integer
---@param reports table[] the `coverage` of each program
---@param failed table<integer, true> the lines at which a test failed
function M.show(buffer, reports, failed)
  vim.api.nvim_set_hl(0, "GchorCovered", { link = "DiagnosticOk", default = true })
  vim.api.nvim_set_hl(0, "GchorMissed", { link = "DiagnosticError", default = true })
  local reached, lines = {}, {}
  for _, kind in ipairs({ "covered", "missed" }) do
    for _, report in ipairs(reports) do
      for _, interaction in ipairs(report[kind]) do
        local start = interaction.range and interaction.range.start
        local place = start and ("%d:%d"):format(start.line, start.column)
        if place and not reached[place] then
          reached[place], lines[start.line] = kind == "covered", kind
        end
      end
    end
  end
  M.clear(buffer)
  for line, kind in pairs(lines) do
    if line <= vim.api.nvim_buf_line_count(buffer) then
      vim.api.nvim_buf_set_extmark(buffer, namespace, line - 1, 0, SIGNS[failed[line] and "failed" or kind])
    end
  end
end

return M
