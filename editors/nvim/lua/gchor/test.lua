-- Runs `gchor test`, once or after each write, and shows each result as it comes.
local cli = require("gchor.cli")
local coverage = require("gchor.coverage")
local failures = require("gchor.failures")
local server = require("gchor.server")

local M = {}

---@class gchor.TestRequest
---@field target gchor.Target
---@field cut? string[] without one, every participant that gchor.toml has a program for
---@field names string[] if empty, all tests
---@field shows_coverage? boolean
---@field is_repeated? boolean whether a write has started it, so that the user is at work elsewhere

---@class gchor.Tally
---@field passed integer
---@field total integer
---@field coverage table[]
---@field failed_lines table<integer, true>

--- The run under way. Runs never overlap, since their programs may share ports.
---@type { process?: vim.SystemObj, next?: gchor.TestRequest, is_stopped?: boolean }?
local current

local WATCH = "gchor.watch"

--- Decodes one event. A null becomes nil, except as the value of a field, where it differs from an absent one.
---@param line string
---@return table?
local function decode(line)
  local is_json, event = pcall(vim.json.decode, line)
  if not is_json or type(event) ~= "table" or not event.event then
    return nil
  end
  local test = event.test or {}
  local field = test.field or {}
  local values, expected, actual = test.values, field.expected, field.actual
  test.values, field.expected, field.actual = nil, nil, nil
  server.without_nulls(event)
  test.values, field.expected, field.actual = values, expected, actual
  return event
end

--- Starts `command`, and passes on its events.
---@param command string[]
---@param on_event fun(event: table)
---@param on_end fun(remarks: string) gets what it printed besides
---@return vim.SystemObj
local function stream(command, on_event, on_end)
  local rest, remarks = "", {}
  local function on_output(_, text)
    local lines = vim.split(rest .. (text or ""), "\n")
    rest = table.remove(lines)
    for _, line in ipairs(lines) do
      local event = decode(line)
      if event then
        on_event(event)
      else
        table.insert(remarks, line)
      end
    end
  end
  return vim.system(command, { text = true, stdout = vim.schedule_wrap(on_output) }, vim.schedule_wrap(function(output)
    on_end(vim.trim(table.concat(remarks, "\n") .. "\n" .. output.stderr))
  end))
end

---@type fun(request: gchor.TestRequest)
local start

local function release()
  local following = current and current.next
  current = nil
  if following then
    start(following)
  end
end

---@param request gchor.TestRequest
---@param tally gchor.Tally
local function finish(request, tally)
  if tally.total > 0 and vim.api.nvim_buf_is_loaded(request.target.buffer) then
    if request.shows_coverage then
      coverage.show(request.target.buffer, tally.coverage, tally.failed_lines)
    end
    failures.show(not request.is_repeated)
    local has_failed = tally.passed < tally.total
    local hint = has_failed and "; :Gchor simulate failure steps through a failed run" or ""
    local level = has_failed and vim.log.levels.WARN or vim.log.levels.INFO
    -- Without a redraw, this and the last result would together ask for a key press.
    vim.cmd.redraw()
    server.notify(("%d of %d tests passed%s"):format(tally.passed, tally.total, hint), level)
  end
  release()
end

--- Tests one participant after the other.
---@param request gchor.TestRequest
---@param suites table[] as `gchor.listTests` gives them
---@param tally gchor.Tally
local function run_each(request, suites, tally)
  local suite, target = suites[1], request.target
  if not suite or assert(current).is_stopped or not vim.api.nvim_buf_is_loaded(target.buffer) then
    return finish(request, tally)
  end
  local cut, has_report = table.concat(suite.cut, ","), false
  local words = { "test", "--format=json-lines", "--cut=" .. cut }
  for _, name in ipairs(request.names) do
    table.insert(words, "--exact=" .. name)
  end
  local function on_event(event)
    if event.event == "report" then
      has_report = true
      table.insert(tally.coverage, event.report.coverage)
    elseif event.event == "finished" and vim.api.nvim_buf_is_loaded(target.buffer) then
      local has_passed = event.test.outcome == "passed"
      tally.total, tally.passed = tally.total + 1, tally.passed + (has_passed and 1 or 0)
      if not has_passed then
        failures.add(target, cut, event.test)
      end
      if event.test.outcome == "failed" and event.test.range then
        tally.failed_lines[event.test.range.start.line] = true
      end
      vim.cmd.redraw()
      local progress = ("gchor: %d. %s %s"):format(tally.total, event.test.outcome, event.test.name)
      vim.api.nvim_echo({ { vim.fn.strcharpart(progress, 0, vim.v.echospace) } }, true, {})
    end
  end
  assert(current).process = stream(cli.command(target, suite, words), on_event, function(remarks)
    if has_report then
      return run_each(request, vim.list_slice(suites, 2), tally)
    elseif not assert(current).is_stopped then
      server.notify(remarks ~= "" and remarks or "gchor test reported no tests")
    end
    finish(request, tally)
  end)
end

function start(request)
  local target, cut = request.target, request.cut
  if current then
    current.next = request
    return
  elseif not vim.api.nvim_buf_is_loaded(target.buffer) or not cli.write(target.buffer) then
    return
  end
  current = {}
  local function refuse(message, level)
    server.notify(message, level)
    release()
  end
  server.execute(target, "gchor.listTests", cut and { cut = cut } or { lazy = true }, function(listing)
    local suites = vim.tbl_filter(function(suite)
      return suite.runnable and suite.name == target.name
    end, listing.suites)
    if #suites == 0 then
      local who = cut and table.concat(cut, ",") or "PARTICIPANT"
      local advice = ("gchor.toml names no program to test; `:Gchor configure %s` adds its entry"):format(who)
      return refuse(advice, vim.log.levels.WARN)
    elseif suites[1].error then
      return refuse(suites[1].error)
    end
    local cuts = vim.tbl_map(function(suite)
      return table.concat(suite.cut, ",")
    end, suites)
    server.notify("testing " .. table.concat(cuts, ", "), vim.log.levels.INFO)
    failures.clear()
    coverage.clear(target.buffer)
    run_each(request, suites, { passed = 0, total = 0, coverage = {}, failed_lines = {} })
  end, function(message)
    refuse(message)
  end)
end

M.run = start

--- Runs the tests now, and after each write of a file under the choreography's gchor.toml.
---@param request gchor.TestRequest
function M.watch(request)
  local name = vim.api.nvim_buf_get_name(request.target.buffer)
  local root = vim.fs.root(name, "gchor.toml") or vim.fs.dirname(name)
  request.is_repeated = true
  start(request)
  vim.api.nvim_create_autocmd("BufWritePost", {
    group = vim.api.nvim_create_augroup(WATCH, {}),
    callback = function(event)
      if vim.startswith(event.match, root .. "/") then
        vim.schedule(function()
          start(request)
        end)
      end
    end,
  })
end

--- Stops the run under way and the watching.
---@return boolean was_active
function M.stop()
  local was_watching = pcall(vim.api.nvim_del_augroup_by_name, WATCH)
  if current then
    current.is_stopped, current.next = true, nil
    if current.process then
      current.process:kill("sigint")
    end
  end
  return was_watching or current ~= nil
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

return M
