-- Indents by brackets, as the formatter does.
local M = {}

--- A line without its quoted names and comments, whose brackets do not count.
---@param number integer
---@return string
local function code(number)
  local line = vim.fn.getline(number):gsub("\\.", ""):gsub('"[^"]*"', '""'):gsub("%.%..*", ""):gsub("//.*", "")
  return line
end

---@param text string
---@return integer how many more brackets it opens than it closes
local function balance(text)
  return select(2, text:gsub("[{(]", "")) - select(2, text:gsub("[})]", ""))
end

--- The indentation of the line |v:lnum|.
---@return integer
function M.expression()
  local previous = vim.fn.prevnonblank(vim.v.lnum - 1)
  if previous == 0 then
    return 0
  end
  -- Brackets that close at the start of a line have already moved that line.
  local opened = balance((code(previous):gsub("^[%s})]*", "")))
  local closed = balance(code(vim.v.lnum):match("^[%s})]*"))
  return math.max(0, vim.fn.indent(previous) + (opened + closed) * vim.fn.shiftwidth())
end

function M.set_up()
  if vim.b.did_indent then
    return
  end
  vim.b.did_indent = 1
  vim.bo.indentexpr = "v:lua.require'gchor.indent'.expression()"
  vim.bo.indentkeys = "0},0),!^F,o,O"
  vim.b.undo_indent = "setlocal indentexpr< indentkeys<"
end

return M
