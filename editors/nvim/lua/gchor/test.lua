-- Runs `gchor test`, and puts what did not pass into the quickfix list.
local server = require("gchor.server")

local M = {}

---@class gchor.Tally
---@field passed integer
---@field total integer
---@field items vim.quickfix.entry[]

--- The report counts columns in characters, and the quickfix list in bytes.
---@param buffer integer
---@param place { line: integer, column: integer }
---@return integer
local function byte_column(buffer, place)
  local line = vim.api.nvim_buf_get_lines(buffer, place.line - 1, place.line, false)[1] or ""
  return vim.str_byteindex(line, "utf-32", place.column - 1, false) + 1
end

---@param tally gchor.Tally
---@param buffer integer
---@param cut string
---@param result table one test of the report
local function record(tally, buffer, cut, result)
  tally.total = tally.total + 1
  if result.outcome == "passed" then
    tally.passed = tally.passed + 1
    return
  end
  local start = result.range and result.range.start or { line = 1, column = 1 }
  table.insert(tally.items, {
    bufnr = buffer,
    lnum = start.line,
    col = byte_column(buffer, start),
    type = result.outcome == "failed" and "E" or "W",
    text = ("%s/%s %s: %s"):format(cut, result.name, result.outcome, result.reason or ""),
  })
  for line in vim.gsplit((result.diagram or "") .. (result.logs or ""), "\n", { trimempty = true }) do
    -- The quickfix window drops leading spaces, which would bend the diagram.
    table.insert(tally.items, { text = "\u{a0}" .. line, valid = 0 })
  end
end

---@param tally gchor.Tally
local function finish(tally)
  -- A second run replaces the first one's list, and leaves the user's other lists alone.
  local is_ours = vim.fn.getqflist({ title = 0 }).title == "gchor test"
  if is_ours or #tally.items > 0 then
    vim.fn.setqflist({}, is_ours and "r" or " ", { title = "gchor test", items = tally.items })
    vim.cmd("botright cwindow")
  end
  local level = tally.passed == tally.total and vim.log.levels.INFO or vim.log.levels.WARN
  server.notify(("%d of %d tests passed"):format(tally.passed, tally.total), level)
end

--- Tests one participant after the other, since their programs may share ports or files.
---@param buffer integer
---@param cuts string[]
---@param flags string[]
---@param tally gchor.Tally
local function run_each(buffer, cuts, flags, tally)
  local cut = cuts[1]
  if not cut then
    return finish(tally)
  end
  local command = { server.binary(), "test", vim.api.nvim_buf_get_name(buffer), "--cut=" .. cut, "--format=json" }
  vim.list_extend(command, flags)
  ---@param output vim.SystemCompleted
  local function on_exit(output)
    local is_json, report = pcall(vim.json.decode, output.stdout, { luanil = { object = true } })
    if not is_json or not report.tests or #report.tests == 0 then
      server.notify(vim.trim(output.stderr ~= "" and output.stderr or "gchor test reported no tests"))
      return tally.total > 0 and finish(tally)
    elseif vim.api.nvim_buf_is_valid(buffer) then
      for _, result in ipairs(report.tests) do
        record(tally, buffer, cut, result)
      end
      run_each(buffer, vim.list_slice(cuts, 2), flags, tally)
    end
  end
  vim.system(command, { text = true }, vim.schedule_wrap(on_exit))
end

--- Writes the buffer first, because `gchor test` reads the file.
---@param buffer integer
---@param cut? string without one, every participant that has a command in gchor.toml
---@param names string[] if empty, all tests
function M.run(buffer, cut, names)
  local is_written, cause = pcall(vim.api.nvim_buf_call, buffer, function()
    vim.cmd("silent update")
  end)
  if not is_written then
    return server.notify("cannot write the choreography: " .. cause)
  end
  server.execute(buffer, "gchor.listTests", {}, function(listing)
    local cuts = { cut }
    for _, suite in ipairs(cut and {} or listing.suites) do
      if type(suite.command) == "table" then
        table.insert(cuts, table.concat(suite.cut, ","))
      end
    end
    if #cuts == 0 then
      return server.notify("gchor.toml names no program to test; see :help gchor.toml")
    end
    local flags = vim.tbl_map(function(name)
      return "--exact=" .. name
    end, names)
    -- `gchor test` cannot see the editor's settings.
    for key, value in pairs(vim.tbl_get(listing, "suites", 1, "settings") or {}) do
      table.insert(flags, ("--%s=%s"):format(key, value))
    end
    server.notify("testing " .. table.concat(cuts, ", "), vim.log.levels.INFO)
    run_each(buffer, cuts, flags, { passed = 0, total = 0, items = {} })
  end)
end

---@param buffer integer
---@param cut string
---@return string[]
function M.names(buffer, cut)
  local suite = vim.iter((server.ask(buffer, "gchor.listTests") or {}).suites or {}):find(function(suite)
    return table.concat(suite.cut, ",") == cut
  end)
  return vim.tbl_map(function(test)
    return test.name
  end, suite and suite.tests or {})
end

return M
