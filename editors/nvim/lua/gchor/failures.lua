-- The tests that did not pass, in the quickfix list.
local server = require("gchor.server")

local M = {}

local TITLE = "gchor test"

---@class gchor.Failure
---@field target gchor.Target
---@field run table for the simulator
---@field field? table the field that is wrong, as the report has it

---@type vim.quickfix.entry[]
local items = {}

--- By their entries' places in `items`.
---@type table<integer, gchor.Failure>
local failures = {}

--- The report counts columns in characters, and the quickfix list in bytes.
---@param buffer integer
---@param place { line: integer, column: integer }
---@return integer
local function byte_column(buffer, place)
  local line = vim.api.nvim_buf_get_lines(buffer, place.line - 1, place.line, false)[1] or ""
  return vim.str_byteindex(line, "utf-32", place.column - 1, false) + 1
end

---@param title string
---@param text string
---@return string
local function section(title, text)
  return ("%s:\n%s\n"):format(title, (vim.trim(text):gsub("[^\n]+", "  %0")))
end

--- What came on the wire, the run, and what the program printed.
---@param result table one test of the report
---@return string
local function details(result)
  local traffic, text = result.traffic, ""
  if traffic then
    local expected = #traffic.expected > 0 and table.concat(traffic.expected, "\n") or "nothing at this point"
    local occasion = traffic.in_reply_to and ", in reply to " .. traffic.in_reply_to or ""
    text = section("What came" .. occasion, traffic.received) .. section("What was expected", expected)
  end
  local logs = result.logs or ""
  return text .. (result.diagram or "") .. (logs ~= "" and section("The program's output", logs) or "")
end

--- What differs, in a few words.
---@param field? table
---@return string?
local function difference(field)
  local expected = field and (field.expected ~= nil and vim.json.encode(field.expected) or field.type)
  if not field or not expected then
    return nil
  end
  local actual = field.actual == nil and "missing" or vim.json.encode(field.actual)
  return ("`%s` is %s, expected %s"):format(table.concat(field.path, "."), actual, expected)
end

--- A second run replaces the first one's list, and leaves the user's other lists alone.
local function publish()
  local is_ours = vim.fn.getqflist({ title = 0 }).title == TITLE
  if is_ours or #items > 0 then
    local index = is_ours and #items > 0 and math.max(1, vim.fn.getqflist({ idx = 0 }).idx) or nil
    vim.fn.setqflist({}, is_ours and "r" or " ", { title = TITLE, items = items, idx = index })
  end
end

function M.clear()
  items, failures = {}, {}
  publish()
end

--- Opens the quickfix window if there are failures, and else closes it.
---@param takes_cursor boolean
function M.show(takes_cursor)
  if vim.fn.getqflist({ title = 0 }).title == TITLE then
    local window = vim.api.nvim_get_current_win()
    vim.cmd(#items > 0 and "botright copen" or "cclose")
    if not takes_cursor and vim.api.nvim_win_is_valid(window) then
      vim.api.nvim_set_current_win(window)
    end
  end
end

---@param target gchor.Target
---@param cut string
---@param result table one test of the report
function M.add(target, cut, result)
  local function add(range, type, text)
    local start = range and range.start or { line = 1, column = 1 }
    local column = byte_column(target.buffer, start)
    table.insert(items, { bufnr = target.buffer, lnum = start.line, col = column, type = type, text = text })
  end
  local first, summary = #items + 1, difference(result.field)
  local heading = ("%s/%s %s"):format(cut, result.name, result.outcome)
  local origin = ("%s: %s"):format(heading, result.reason or "")
  local text = summary and ("%s (%s)"):format(summary, heading) or origin
  add(result.range, result.outcome == "failed" and "E" or "W", text)
  local earlier = vim.tbl_get(result, "field", "earlier", "range")
  if earlier then
    add(earlier, "N", ("the value of `%s` comes from here"):format(table.concat(result.field.path, ".")))
  end
  for line in vim.gsplit((summary and result.reason .. "\n" or "") .. details(result), "\r?\n", { trimempty = true }) do
    -- The quickfix window drops leading spaces, which would bend the diagram.
    table.insert(items, { text = "\u{a0}" .. line, valid = 0 })
  end
  local run = { steps = result.trace, origin = origin, has_failed = true }
  run.values, run.failure = result.values, result.failure
  for index = first, #items do
    failures[index] = { target = target, run = run, field = result.field }
  end
  publish()
end

--- The failure under the cursor in the quickfix window, or else that of the list's current entry.
---@return gchor.Failure?
function M.current()
  local list = vim.fn.getqflist({ title = 0, idx = 0 })
  local index = vim.bo.buftype == "quickfix" and vim.fn.line(".") or list.idx
  return failures[list.title == TITLE and index or 1]
end

--- A value as lines of `path = JSON`, in which a diff shows just the parts that differ.
---@param path string
---@param value any
---@param lines string[]
---@return string[]
local function flatten(path, value, lines)
  if type(value) == "table" and next(value) ~= nil then
    for key, item in vim.spairs(value) do
      flatten(type(key) == "number" and ("%s[%d]"):format(path, key - 1) or path .. "." .. key, item, lines)
    end
  elseif value ~= nil then
    table.insert(lines, ("%s = %s"):format(path, vim.json.encode(value)))
  end
  return lines
end

--- Compares the expected and the actual value of the current failure, in a tab page that `q` closes.
function M.diff()
  local field = (M.current() or {}).field
  if not field or field.expected == nil then
    return server.notify("the current failure has no wrong value to compare; :Gchor test runs the tests")
  end
  for _, side in ipairs({ { "tabnew", "expected" }, { "rightbelow vnew", "actual" } }) do
    vim.cmd(side[1])
    vim.bo.buftype, vim.bo.bufhidden, vim.wo.winbar = "nofile", "wipe", side[2]
    vim.api.nvim_buf_set_lines(0, 0, -1, false, flatten(table.concat(field.path, "."), field[side[2]], {}))
    vim.keymap.set("n", "q", vim.cmd.tabclose, { buffer = true, nowait = true, desc = "Close" })
    vim.cmd.diffthis()
  end
end

return M
