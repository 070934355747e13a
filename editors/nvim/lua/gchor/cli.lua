-- What runs `gchor` on a file, and not the server on a buffer: new files, mocks and mutants.
local pane = require("gchor.pane")
local server = require("gchor.server")

local M = {}

--- The jobs of the mocks that run.
---@type table<integer, true>
local mocks = {}

--- Writes the choreography and its gchor.toml, and says so if it cannot.
---@param buffer integer
---@return boolean is_written
function M.write(buffer)
  local folder = vim.fs.dirname(vim.api.nvim_buf_get_name(buffer))
  local config = vim.fs.find("gchor.toml", { path = folder, upward = true })[1]
  local is_written, cause = pcall(function()
    for _, other in ipairs(vim.api.nvim_list_bufs()) do
      if other == buffer or (vim.bo[other].modified and vim.api.nvim_buf_get_name(other) == config) then
        vim.api.nvim_buf_call(other, function()
          vim.cmd("silent update")
        end)
      end
    end
  end)
  if not is_written then
    server.notify("cannot write the choreography: " .. cause)
  end
  return is_written
end

--- A command on the choreography of `suite`. It cannot see the editor's settings, so it gets them as flags.
---@param target gchor.Target
---@param suite table as `gchor.listTests` gives it
---@param words string[] the subcommand and its other flags
---@return string[]
function M.command(target, suite, words)
  local command = vim.list_extend({ server.binary() }, words)
  for key, value in pairs(vim.tbl_extend("force", suite.settings, { name = suite.name })) do
    table.insert(command, ("--%s=%s"):format(key, value))
  end
  return vim.list_extend(command, { vim.api.nvim_buf_get_name(target.buffer) })
end

--- Runs `command`, and shows what it says if it fails.
---@param command string[]
---@param on_output fun(text: string)
local function run(command, on_output)
  vim.system(command, { text = true }, vim.schedule_wrap(function(output)
    if output.code == 0 then
      on_output(output.stdout)
    else
      server.notify(vim.trim(output.stderr ~= "" and output.stderr or output.stdout))
    end
  end))
end

---@return { name: string, description: string }[]
function M.templates()
  if vim.fn.executable(server.binary()) == 0 then
    return {}
  end
  local listing = vim.system({ server.binary(), "init", "--list" }, { text = true }):wait().stdout or ""
  return vim.tbl_map(function(line)
    local name, description = line:match("^(%S+)%s+%S+%s+(.*)")
    return { name = name, description = description }
  end, pane.lines(listing))
end

--- Writes a choreography from a template, and opens it.
---@param template? string without one, the user picks it
---@param file? string
function M.new(template, file)
  if server.warn_if_missing() then
    return
  elseif template then
    return run({ server.binary(), "init", "--template=" .. template, "--", file }, function(written)
      vim.cmd((vim.bo.modified and "split " or "edit ") .. vim.fn.fnameescape(pane.lines(written)[1]))
    end)
  end
  local function title(item)
    return ("%s: %s"):format(item.name, item.description)
  end
  vim.ui.select(M.templates(), { prompt = "What do you want to describe?", format_item = title }, function(item)
    if item then
      M.new(item.name, file)
    end
  end)
end

---@param target gchor.Target
---@param participant string
---@param on_suite fun(suite: table) is called once the files are written
local function with_suite(target, participant, on_suite)
  server.execute(target, "gchor.listTests", { cut = { participant }, lazy = true }, function(listing)
    if M.write(target.buffer) then
      on_suite(listing.suites[1])
    end
  end)
end

---@param target gchor.Target
---@param participant string
function M.mutate(target, participant)
  with_suite(target, participant, function(suite)
    server.notify("running the mutants of " .. participant, vim.log.levels.INFO)
    run(M.command(target, suite, { "mutate", "--cut=" .. participant }), function(report)
      pane.fill(pane.open(target), pane.lines(report))
      -- The score is in the last line.
      vim.cmd.normal({ "G", bang = true })
    end)
  end)
end

--- Starts a mock in a terminal, which shows its log and takes the lines of its input.
---@param target gchor.Target
---@param participant string
function M.mock(target, participant)
  with_suite(target, participant, function(suite)
    local transport = suite.transport ~= "lines" and "--transport=" .. suite.transport or nil
    local command = M.command(target, suite, { "mock", "--as=" .. participant, transport })
    vim.cmd("botright 8new")
    vim.b.gchor_target = target
    local function forget(job)
      mocks[job] = nil
    end
    mocks[vim.fn.jobstart(command, { term = true, on_exit = forget })] = true
    vim.cmd.wincmd("p")
  end)
end

---@return integer count of the mocks that ran
function M.stop_mocks()
  local jobs = vim.tbl_keys(mocks)
  vim.tbl_map(vim.fn.jobstop, jobs)
  return #jobs
end

return M
