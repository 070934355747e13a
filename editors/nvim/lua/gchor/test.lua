-- Runs `gchor test`, and puts what did not pass into the quickfix list.
local server = require("gchor.server")

local M = {}

---@class gchor.Tally
---@field passed integer
---@field total integer
---@field items vim.quickfix.entry[]
---@field failures table<integer, gchor.Failure>

---@class gchor.Failure
---@field target gchor.Target
---@field origin string
---@field trace table[]

--- The runs of the last `:Gchor test` that did not pass, by their entry's place in its quickfix list.
---@type table<integer, gchor.Failure>
local failures = {}

local TITLE = "gchor test"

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

---@param tally gchor.Tally
---@param target gchor.Target
---@param cut string
---@param result table one test of the report
local function record(tally, target, cut, result)
  tally.total = tally.total + 1
  if result.outcome == "passed" then
    tally.passed = tally.passed + 1
    return
  end
  local function add(range, type, text)
    local start = range and range.start or { line = 1, column = 1 }
    local column = byte_column(target.buffer, start)
    table.insert(tally.items, { bufnr = target.buffer, lnum = start.line, col = column, type = type, text = text })
  end
  local text = ("%s/%s %s: %s"):format(cut, result.name, result.outcome, result.reason or "")
  local first = #tally.items + 1
  add(result.range, result.outcome == "failed" and "E" or "W", text)
  local origin = vim.tbl_get(result, "field", "earlier", "range")
  if origin then
    add(origin, "N", ("the value of `%s` comes from here"):format(table.concat(result.field.path, ".")))
  end
  for line in vim.gsplit(details(result), "\r?\n", { trimempty = true }) do
    -- The quickfix window drops leading spaces, which would bend the diagram.
    table.insert(tally.items, { text = "\u{a0}" .. line, valid = 0 })
  end
  for index = first, #tally.items do
    tally.failures[index] = { target = target, origin = text, trace = result.trace or {} }
  end
end

---@param tally gchor.Tally
local function finish(tally)
  -- A second run replaces the first one's list, and leaves the user's other lists alone.
  local is_ours = vim.fn.getqflist({ title = 0 }).title == TITLE
  if is_ours or #tally.items > 0 then
    vim.fn.setqflist({}, is_ours and "r" or " ", { title = TITLE, items = tally.items })
    vim.cmd("botright cwindow")
  end
  local level = tally.passed == tally.total and vim.log.levels.INFO or vim.log.levels.WARN
  local hint = #tally.items > 0 and "; :Gchor simulate failure steps through a failed run" or ""
  failures = tally.failures
  server.notify(("%d of %d tests passed%s"):format(tally.passed, tally.total, hint), level)
end

--- Tests one participant after the other, since their programs may share ports or files.
---@param target gchor.Target
---@param suites table[] as `gchor.listTests` gives them
---@param names string[]
---@param tally gchor.Tally
local function run_each(target, suites, names, tally)
  local suite = suites[1]
  if not suite then
    return finish(tally)
  end
  local cut = table.concat(suite.cut, ",")
  local command = { server.binary(), "test", vim.api.nvim_buf_get_name(target.buffer), "--format=json" }
  -- `gchor test` cannot see the editor's settings.
  for key, value in pairs(vim.tbl_extend("force", suite.settings, { cut = cut, name = suite.name })) do
    table.insert(command, ("--%s=%s"):format(key, value))
  end
  for _, name in ipairs(names) do
    table.insert(command, "--exact=" .. name)
  end
  ---@param output vim.SystemCompleted
  local function on_exit(output)
    local is_json, report = pcall(vim.json.decode, output.stdout, { luanil = { object = true } })
    if not is_json or not report.tests or #report.tests == 0 then
      server.notify(vim.trim(output.stderr ~= "" and output.stderr or "gchor test reported no tests"))
      return tally.total > 0 and finish(tally)
    elseif vim.api.nvim_buf_is_valid(target.buffer) then
      for _, result in ipairs(report.tests) do
        record(tally, target, cut, result)
      end
      run_each(target, vim.list_slice(suites, 2), names, tally)
    end
  end
  vim.system(command, { text = true }, vim.schedule_wrap(on_exit))
end

--- `gchor test` reads the choreography and its gchor.toml from disk.
---@param buffer integer
local function write(buffer)
  local folder = vim.fs.dirname(vim.api.nvim_buf_get_name(buffer))
  local config = vim.fs.find("gchor.toml", { path = folder, upward = true })[1]
  for _, other in ipairs(vim.api.nvim_list_bufs()) do
    if other == buffer or (vim.bo[other].modified and vim.api.nvim_buf_get_name(other) == config) then
      vim.api.nvim_buf_call(other, function()
        vim.cmd("silent update")
      end)
    end
  end
end

--- Adds a participant's table to gchor.toml, and goes there.
---@param target gchor.Target
---@param cut string[]
function M.configure(target, cut)
  server.execute(target, "gchor.configure", { cut = cut }, function(place)
    vim.cmd.split(vim.fn.fnameescape(vim.uri_to_fname(place.uri)))
    vim.cmd.checktime("%")
    vim.lsp.util.show_document(place, server.client(target.buffer).offset_encoding)
  end)
end

---@param target gchor.Target
---@param cut? string[] without one, every participant that gchor.toml has a program for
---@param names string[] if empty, all tests
function M.run(target, cut, names)
  local is_written, cause = pcall(write, target.buffer)
  if not is_written then
    return server.notify("cannot write the choreography: " .. cause)
  end
  server.execute(target, "gchor.listTests", cut and { cut = cut } or { lazy = true }, function(listing)
    local suites = vim.tbl_filter(function(suite)
      return suite.runnable and suite.name == target.name
    end, listing.suites)
    if #suites == 0 then
      local who = cut and table.concat(cut, ",") or "PARTICIPANT"
      local advice = ("gchor.toml names no program to test; `:Gchor configure %s` adds its entry"):format(who)
      return server.notify(advice, vim.log.levels.WARN)
    elseif suites[1].error then
      return server.notify(suites[1].error)
    end
    local cuts = vim.tbl_map(function(suite)
      return table.concat(suite.cut, ",")
    end, suites)
    server.notify("testing " .. table.concat(cuts, ", "), vim.log.levels.INFO)
    run_each(target, suites, names, { passed = 0, total = 0, items = {}, failures = {} })
  end)
end

--- The failure under the cursor in the quickfix window, or else that of the list's current entry.
---@return gchor.Failure?
function M.failure()
  local list = vim.fn.getqflist({ title = 0, idx = 0 })
  local index = vim.bo.buftype == "quickfix" and vim.fn.line(".") or list.idx
  return failures[list.title == TITLE and index or 1]
end

return M
