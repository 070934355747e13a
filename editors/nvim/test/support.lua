-- Starts a fresh Neovim with the plugin in a scratch project, and drives it from outside as a user would.
local M = {}

local TIMEOUT_MS = tonumber(vim.env.GCHOR_TEST_TIMEOUT_MS) or 120000

M.plugin = vim.fs.dirname(vim.fs.dirname(vim.fs.abspath(debug.getinfo(1, "S").source:sub(2))))
local repository = vim.fs.dirname(vim.fs.dirname(M.plugin))
local fixture = repository .. "/editors/fixture"
local binary = assert(vim.env.GCHOR_BIN, "GCHOR_BIN must be the path of a built gchor binary")

--- Neovim 0.11 puts lenses after the line. Later versions put them above it, and only when they draw it.
local DISPLAYED_LENSES = [[
  vim.cmd.redraw()
  local lenses = {}
  for _, mark in ipairs(vim.api.nvim_buf_get_extmarks(0, -1, 0, -1, { details = true })) do
    for _, chunk in ipairs(mark[4].virt_text or (mark[4].virt_lines or {})[1] or {}) do
      if chunk[2] == "LspCodeLens" then
        table.insert(lenses, { title = chunk[1], line = mark[2] + 1 })
      end
    end
  end
  return lenses
]]

local Editor = {}
Editor.__index = Editor

local function start()
  local root = vim.fn.tempname()
  vim.fn.mkdir(root .. "/bin", "p")
  assert(vim.uv.fs_symlink(vim.fs.abspath(binary), root .. "/bin/gchor"))
  local copy = vim.system({ "cp", "-R", repository .. "/examples/atm.gc", fixture .. "/.", root }):wait()
  assert(copy.code == 0, copy.stderr)
  local command = { vim.v.progpath, "--clean", "--embed", "--headless", "-n", "--cmd", "set rtp^=" .. M.plugin }
  local env = { PATH = root .. "/bin:" .. vim.env.PATH, XDG_STATE_HOME = root .. "/state" }
  local editor = setmetatable({ root = root }, Editor)
  editor.channel = vim.fn.jobstart(command, { rpc = true, cwd = root, env = env })
  editor:lua([[
    _G.notices = {}
    vim.notify = function(message) table.insert(notices, message) end
    -- A question that the test has not foreseen would wait for ever, so it is dismissed.
    _G.answers = {}
    vim.ui.select = function(items, options, pick)
      local answer = table.remove(answers, 1)
      pick(answer and vim.iter(items):find(function(item)
        return vim.startswith((options.format_item or tostring)(item), answer)
      end))
    end
  ]])
  return editor
end

function Editor:stop()
  vim.fn.jobstop(self.channel)
  vim.fn.jobwait({ self.channel }, TIMEOUT_MS)
end

function Editor:lua(code, ...)
  return vim.rpcrequest(self.channel, "nvim_exec_lua", code, { ... })
end

function Editor:command(line)
  self:lua("vim.cmd(...)", line)
end

function Editor:type(keys)
  self:lua("vim.api.nvim_feedkeys(vim.keycode(...), 'tx', false)", keys)
end

--- Waits until `code` returns a string in which `expected` occurs, or which is empty if `expected` is.
function Editor:shows(code, expected)
  local actual
  local found = vim.wait(TIMEOUT_MS, function()
    actual = self:lua(code)
    return actual == expected or (expected ~= "" and actual:find(expected, 1, true) ~= nil)
  end, 20)
  if not found then
    local notices = self:lua(M.NOTICES)
    error(("expected %q in:\n%s\nnotices:\n%s"):format(expected, actual, notices), 2)
  end
  return actual
end

--- Opens a file, and waits for the lens that shows that the server has checked it.
function Editor:open(name, lines)
  if lines then
    vim.fn.writefile(lines, self.root .. "/" .. name)
  end
  self:command("edit " .. name)
  self:shows(M.LENSES, "formed")
end

--- Answers the next questions, each with the first choice that starts so.
function Editor:answer(...)
  self:lua("answers = { ... }", ...)
end

--- Runs the first lens whose title starts with `title`, and answers its questions.
function Editor:lens(title, ...)
  self:shows(M.LENSES, title:lower())
  local lens = vim.iter(self:lua(DISPLAYED_LENSES)):find(function(lens)
    return vim.startswith(lens.title, title)
  end)
  local is_alone = #vim.tbl_filter(function(other)
    return other.line == lens.line
  end, self:lua(DISPLAYED_LENSES)) == 1
  self:answer(unpack(is_alone and { ... } or { title, ... }))
  self:lua("vim.fn.cursor(..., 1); vim.lsp.codelens.run()", lens.line)
end

function Editor:completions(line)
  return self:lua("return vim.fn.getcompletion(..., 'cmdline')", line)
end

--- Makes `line` the buffer's text, and checks the syntax group at the first place of each key of `groups`.
function Editor:highlights(line, groups)
  self:lua("vim.api.nvim_buf_set_lines(0, 0, -1, true, { ... })", line)
  -- From left to right, as they are drawn: what Neovim says of a column depends on the one that it was last asked for.
  local names = self:lua([[return vim.fn.eval("range(1, col('$'))->map('synIDattr(synID(1, v:val, 1), \"name\")')")]])
  local actual = {}
  for text in pairs(groups) do
    actual[text] = names[line:find(text, 1, true)]:gsub("^%l+", "")
  end
  M.equal(actual, groups)
end

M.TEXT = [[return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, false), "\n")]]
M.NOTICES = [[return table.concat(notices, "\n") .. vim.fn.execute("messages")]]
M.ERRORS = [[
  return vim.iter(vim.diagnostic.get(0, { severity = "ERROR" })):map(function(diagnostic)
    return ("%d: %s"):format(diagnostic.lnum + 1, diagnostic.message)
  end):join("\n")
]]
M.LENSES = ([[
  return vim.iter((function() %s end)()):map(function(lens) return lens.title end):join("\n"):lower()
]]):format(DISPLAYED_LENSES)
M.FLOATS = [[
  return vim.iter(vim.api.nvim_list_wins()):map(function(window)
    local lines = vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, false)
    return vim.api.nvim_win_get_config(window).relative ~= "" and table.concat(lines, "\n") or nil
  end):join("\n")
]]

function M.equal(actual, expected)
  if not vim.deep_equal(actual, expected) then
    error(("expected %s, got %s"):format(vim.inspect(expected), vim.inspect(actual)), 2)
  end
end

local ran, failed = 0, 0

--- Runs `body` in an editor of its own, unless the command line asks for other tests.
function M.test(name, body)
  local function is_named(part)
    return name:find(part, 1, true) ~= nil
  end
  if #arg > 0 and not vim.iter({ unpack(arg) }):any(is_named) then
    return
  end
  local editor = start()
  local passed, cause = pcall(function()
    body(editor)
    -- An error in a callback fails nothing by itself.
    local messages = editor:lua(M.NOTICES)
    assert(not messages:find("stack traceback") and not messages:find("deprecated"), messages)
  end)
  editor:stop()
  io.stdout:write(passed and "ok      " or "FAILED  ", name, "\n", passed and "" or cause .. "\n")
  ran, failed = ran + 1, failed + (passed and 0 or 1)
end

function M.has_passed()
  return ran > 0 and failed == 0
end

return M
