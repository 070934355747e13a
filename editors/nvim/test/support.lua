-- Starts a fresh Neovim with the plugin in a scratch project, and drives it from outside as a user would.
local M = {}

local TIMEOUT_MS = 30000

M.plugin = vim.fs.dirname(vim.fs.dirname(vim.fs.abspath(debug.getinfo(1, "S").source:sub(2))))
local repository = vim.fs.dirname(vim.fs.dirname(M.plugin))
local binary = assert(vim.env.GCHOR_BIN, "GCHOR_BIN must be the path of a built gchor binary")

local Editor = {}
Editor.__index = Editor

function M.start()
  local root = vim.fn.tempname()
  vim.fn.mkdir(root .. "/bin", "p")
  assert(vim.uv.fs_symlink(vim.fs.abspath(binary), root .. "/bin/gchor"))
  for _, file in ipairs({ "examples/atm.gc", "editors/fixture/gchor.toml", "editors/fixture/bank.py" }) do
    assert(vim.uv.fs_copyfile(repository .. "/" .. file, root .. "/" .. vim.fs.basename(file)))
  end
  local command = { vim.v.progpath, "--clean", "--embed", "--headless", "-n", "--cmd", "set rtp^=" .. M.plugin }
  local env = { PATH = root .. "/bin:" .. vim.env.PATH, XDG_STATE_HOME = root .. "/state" }
  local editor = setmetatable({ root = root }, Editor)
  editor.channel = vim.fn.jobstart(command, { rpc = true, cwd = root, env = env })
  editor:lua([[
    _G.notices = {}
    vim.notify = function(message) table.insert(notices, message) end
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

M.TEXT = [[return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, false), "\n")]]
M.NOTICES = [[return table.concat(notices, "\n") .. vim.fn.execute("messages")]]
M.ERRORS = [[
  return vim.iter(vim.diagnostic.get(0, { severity = "ERROR" })):map(function(diagnostic)
    return ("%d: %s"):format(diagnostic.lnum + 1, diagnostic.message)
  end):join("\n")
]]
--- The lenses as they are displayed.
M.LENSES = [[
  return vim.iter(vim.api.nvim_buf_get_extmarks(0, -1, 0, -1, { details = true })):map(function(mark)
    return vim.iter(mark[4].virt_text or {}):map(function(chunk)
      return chunk[2] == "LspCodeLens" and chunk[1] or nil
    end):join(" | ")
  end):join("\n"):lower()
]]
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

return M
