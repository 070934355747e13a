-- The subcommands of :Gchor, and their completion.
local actions = require("gchor.actions")
local server = require("gchor.server")

local M = {}

---@param word? string
---@return string[]?
local function cut_of(word)
  return word and vim.split(word, ",")
end

---@param target gchor.Target
---@return string[]
local function participants(target)
  return server.ask(target, "gchor.participants").participants or {}
end

--- A participant, and then the names of its tests.
---@param target gchor.Target
---@param arguments string[]
---@return string[]
local function tests(target, arguments)
  if #arguments == 0 then
    return participants(target)
  end
  local listing = server.ask(target, "gchor.listTests", { cut = cut_of(arguments[1]) })
  return vim.tbl_map(function(test)
    return test.name
  end, vim.tbl_get(listing, "suites", 1, "tests") or {})
end

--- The codes of gchor's diagnostics in a buffer, or on one of its lines.
---@param buffer integer
---@param line? integer
---@return string[]
local function codes(buffer, line)
  local found = {}
  for _, diagnostic in ipairs(vim.diagnostic.get(buffer, { lnum = line })) do
    if diagnostic.source == "gchor" and not vim.list_contains(found, diagnostic.code) then
      table.insert(found, diagnostic.code)
    end
  end
  return found
end

---@param arguments string[]
---@return table
local function scenario(arguments)
  return { view = "scenario", cut = cut_of(arguments[1]), test = arguments[2] }
end

---@param target gchor.Target
---@param arguments string[]
---@return gchor.TestRequest
local function test_request(target, arguments)
  return { target = target, cut = cut_of(arguments[1]), names = vim.list_slice(arguments, 2) }
end

---@class gchor.Subcommand
---@field usage string its arguments
---@field least? integer how many it needs
---@field most number
---@field needs_no_target? boolean whether it works in any buffer
---@field run fun(target: gchor.Target, arguments: string[], cursor?: lsp.Position)
---@field candidates? fun(target: gchor.Target, arguments: string[]): string[] what may follow `arguments`

---@type table<string, gchor.Subcommand>
local subcommands = {
  project = {
    usage = "[participant]",
    most = 1,
    run = function(target, arguments)
      actions.draw(target, { view = "part", participant = arguments[1] })
    end,
    candidates = participants,
  },
  new = {
    usage = "[template [file]]",
    most = 2,
    needs_no_target = true,
    run = function(_, arguments)
      require("gchor.cli").new(arguments[1], arguments[2])
    end,
    candidates = function(_, arguments)
      return vim.tbl_map(function(template)
        return template.name
      end, #arguments == 0 and require("gchor.cli").templates() or {})
    end,
  },
  convert = { usage = "", most = 0, run = actions.convert },
  sequence = {
    usage = "",
    most = 0,
    run = function(target)
      actions.draw(target, { view = "sequence" })
    end,
  },
  scenario = {
    usage = "participant test",
    least = 2,
    most = 2,
    run = function(target, arguments)
      actions.draw(target, scenario(arguments))
    end,
    candidates = tests,
  },
  trace = {
    usage = "",
    most = 0,
    run = function(target, _, cursor)
      actions.draw(target, { view = "counterexample", position = cursor })
    end,
  },
  simulate = {
    usage = "[counterexample | failure | participant test]",
    most = 2,
    run = function(target, arguments, cursor)
      local failure = require("gchor.failures").current()
      if #arguments == 0 then
        require("gchor.simulator").open(target)
      elseif #arguments == 2 then
        actions.simulate(target, scenario(arguments))
      elseif arguments[1] == "counterexample" then
        actions.simulate(target, { view = "counterexample", position = cursor })
      elseif arguments[1] ~= "failure" then
        server.notify(("name one of the tests of `%s` too; <Tab> lists them"):format(arguments[1]))
      elseif failure then
        require("gchor.simulator").open(failure.target, failure.run)
      else
        server.notify("there is no failed run; :Gchor test runs the tests")
      end
    end,
    candidates = function(target, arguments)
      return vim.list_extend(#arguments == 0 and { "counterexample", "failure" } or {}, tests(target, arguments))
    end,
  },
  explain = {
    usage = "[code]",
    most = 1,
    run = function(target, arguments, cursor)
      local code = arguments[1] or codes(target.buffer, cursor and cursor.line)[1] or codes(target.buffer)[1]
      if code then
        actions.explain(target, code)
      else
        server.notify("there is no diagnostic to explain; name a code, as in :Gchor explain open-ended")
      end
    end,
    candidates = function(target)
      return codes(target.buffer)
    end,
  },
  generate = {
    usage = "[participant [format]]",
    most = 2,
    run = function(target, arguments)
      actions.generate(target, { cut = cut_of(arguments[1]), format = arguments[2] })
    end,
    candidates = function(target, arguments)
      return #arguments == 0 and participants(target) or actions.FORMATS
    end,
  },
  configure = {
    usage = "participant",
    least = 1,
    most = 1,
    run = function(target, arguments)
      require("gchor.test").configure(target, cut_of(arguments[1]))
    end,
    candidates = participants,
  },
  test = {
    usage = "[participant [test ...]]",
    most = math.huge,
    run = function(target, arguments)
      require("gchor.test").run(test_request(target, arguments))
    end,
    candidates = tests,
  },
  coverage = {
    usage = "[participant [test ...]]",
    most = math.huge,
    run = function(target, arguments)
      require("gchor.test").run(vim.tbl_extend("error", test_request(target, arguments), { shows_coverage = true }))
    end,
    candidates = tests,
  },
  watch = {
    usage = "[participant [test ...]]",
    most = math.huge,
    run = function(target, arguments)
      require("gchor.test").watch(test_request(target, arguments))
    end,
    candidates = tests,
  },
  diff = {
    usage = "",
    most = 0,
    needs_no_target = true,
    run = function()
      require("gchor.failures").diff()
    end,
  },
  mutate = {
    usage = "participant",
    least = 1,
    most = 1,
    run = function(target, arguments)
      require("gchor.cli").mutate(target, arguments[1])
    end,
    candidates = participants,
  },
  mock = {
    usage = "participant",
    least = 1,
    most = 1,
    run = function(target, arguments)
      require("gchor.cli").mock(target, arguments[1])
    end,
    candidates = participants,
  },
  stop = {
    usage = "",
    most = 0,
    needs_no_target = true,
    run = function()
      local was_testing, mocks = require("gchor.test").stop(), require("gchor.cli").stop_mocks()
      server.notify((was_testing or mocks > 0) and "stopped" or "no test or mock is running", vim.log.levels.INFO)
    end,
  },
}

---@return string[]
local function names()
  local all = vim.tbl_keys(subcommands)
  table.sort(all)
  return all
end

---@param name string
---@return string
local function usage(name)
  return vim.trim((":Gchor %s %s"):format(name, subcommands[name].usage))
end

--- The choreography that the current pane or quickfix entry is about.
---@return gchor.Target?
local function shown_target()
  local failure = vim.bo.buftype == "quickfix" and require("gchor.failures").current()
  local target = failure and failure.target or vim.b.gchor_target
  return target and vim.api.nvim_buf_is_loaded(target.buffer) and target or nil
end

---@param words string[] the subcommand and its arguments
function M.run(words)
  local subcommand, arguments = subcommands[words[1]], vim.list_slice(words, 2)
  if #words == 0 then
    return server.notify("usage:\n" .. table.concat(vim.tbl_map(usage, names()), "\n"), vim.log.levels.INFO)
  elseif not subcommand then
    return server.notify(("unknown subcommand `%s`; use %s"):format(words[1], table.concat(names(), ", ")))
  elseif #arguments < (subcommand.least or 0) or #arguments > subcommand.most then
    return server.notify("usage: " .. usage(words[1]))
  end
  local target, buffer = shown_target(), vim.api.nvim_get_current_buf()
  if target or subcommand.needs_no_target then
    return subcommand.run(target or { buffer = buffer }, arguments)
  end
  local client = server.await_client(buffer)
  if client then
    local cursor = vim.lsp.util.make_position_params(0, client.offset_encoding).position
    server.execute({ buffer = buffer }, "gchor.choreographies", {}, function(listing)
      subcommand.run(server.target_at(buffer, cursor.line, listing), arguments, cursor)
    end)
  end
end

--- Splits a command line as Neovim does, where a backslash keeps a space inside a word.
---@param line string
---@return string[]
local function split(line)
  return vim.tbl_map(function(word)
    return (word:gsub("\\(.)", "%1"))
  end, vim.fn.split(line, [[\\\@<!\s\+]]))
end

---@param lead string the word being typed
---@param line string the command line up to the cursor
---@return string[]
function M.complete(lead, line)
  -- Modifiers such as :silent are in lower case, so the command is the first word with a capital.
  local words = split(line:sub(1, #line - #lead):match("G%S*(.*)") or "")
  local subcommand, arguments = subcommands[words[1]], vim.list_slice(words, 2)
  local candidates = {}
  if #words == 0 then
    candidates = names()
  elseif subcommand and subcommand.candidates and #arguments < subcommand.most then
    local buffer = vim.api.nvim_get_current_buf()
    local target = shown_target()
      or server.target_at(buffer, vim.fn.line(".") - 1, server.ask({ buffer = buffer }, "gchor.choreographies"))
    candidates = subcommand.candidates(target, arguments)
  end
  return vim.iter(candidates):map(function(candidate)
    local word = vim.fn.escape(candidate, " \\")
    return vim.startswith(word, lead) and word or nil
  end):totable()
end

return M
