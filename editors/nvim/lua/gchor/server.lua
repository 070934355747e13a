-- The way to the language server, and what the user is told when there is none.
local documents = require("gchor.documents")

local M = {}

local START_TIMEOUT_MS = 10000
local COMPLETION_TIMEOUT_MS = 2000

M.advice = "Put gchor on PATH, or name it with vim.lsp.config('gchor', { cmd = { '/path/to/gchor', 'lsp' } })."

---@param message string
---@param level? integer an error by default
function M.notify(message, level)
  vim.notify("gchor: " .. message, level or vim.log.levels.ERROR)
end

--- The program that serves LSP, which also runs tests.
---@return string
function M.binary()
  local cmd = vim.lsp.config.gchor.cmd
  return type(cmd) == "table" and cmd[1] or "gchor"
end

--- Neovim itself only logs a missing server.
---@return boolean is_missing
function M.warn_if_missing()
  local is_missing = type(vim.lsp.config.gchor.cmd) == "table" and vim.fn.executable(M.binary()) == 0
  if is_missing then
    M.notify(("cannot find `%s`. %s"):format(M.binary(), M.advice), vim.log.levels.WARN)
  end
  return is_missing
end

---@param code integer
---@param signal integer
function M.on_exit(code, signal)
  local sigterm = 15
  if code ~= 0 or (signal ~= 0 and signal ~= sigterm) then
    vim.schedule(function()
      M.notify("the server stopped unexpectedly. :edit starts it again, and :checkhealth gchor shows where its log is.")
    end)
  end
end

---@param buffer integer
---@return vim.lsp.Client?
function M.client(buffer)
  return vim.lsp.get_clients({ name = "gchor", bufnr = buffer })[1]
end

--- Like `client`, but waits for a server that is starting, and tells the user if there is none.
---@param buffer integer
---@return vim.lsp.Client?
function M.await_client(buffer)
  documents.attach(buffer)
  if not documents.holds_choreography(buffer) then
    M.notify("this buffer is not a choreography, and holds no Scribble protocol or sequence diagram")
  elseif vim.wait(vim.fn.executable(M.binary()) * START_TIMEOUT_MS, function()
    return M.client(buffer) ~= nil
  end) then
    return M.client(buffer)
  elseif not M.warn_if_missing() then
    M.notify("the server is not attached to this buffer; see :checkhealth gchor")
  end
  return nil
end

--- One choreography of a buffer.
---@class gchor.Target
---@field buffer integer
---@field name? string a protocol's name or a diagram's number; without one, the first

---@param target gchor.Target
---@param command string
---@param options table what the command takes besides `uri` and `name`
---@return lsp.ExecuteCommandParams
local function parameters(target, command, options)
  local argument = vim.tbl_extend("keep", { uri = vim.uri_from_bufnr(target.buffer), name = target.name }, options)
  return { command = command, arguments = { argument } }
end

--- Removes JSON's nulls, which Lua would take for true. In a list they become false, which keeps its length.
---@generic T
---@param value T
---@return T
function M.without_nulls(value)
  if type(value) == "table" then
    for key, item in pairs(value) do
      if item ~= vim.NIL then
        M.without_nulls(item)
      elseif type(key) == "number" then
        value[key] = false
      else
        value[key] = nil
      end
    end
  end
  return value
end

--- Runs one of the server's commands on the buffer's unsaved text.
---@param target gchor.Target
---@param command string
---@param options table
---@param on_result? fun(result: table)
---@param on_error? fun(message: string, reason?: string) by default, shows the message
function M.execute(target, command, options, on_result, on_error)
  on_error = on_error or function(message)
    M.notify(message)
  end
  local client = M.client(target.buffer)
  if not client then
    return on_error("the server is no longer running")
  end
  client:request("workspace/executeCommand", parameters(target, command, options), function(err, result)
    if err then
      on_error(err.message, type(err.data) == "table" and err.data.reason or nil)
    elseif on_result then
      on_result(M.without_nulls(result))
    end
  end, target.buffer)
end

--- For completion, which cannot wait long and has no use for an error.
---@param target gchor.Target
---@param command string
---@param options? table
---@return table empty if there is no answer
function M.ask(target, command, options)
  local client, buffer = M.client(target.buffer), target.buffer
  local request = parameters(target, command, options or {})
  local response = client and client:request_sync("workspace/executeCommand", request, COMPLETION_TIMEOUT_MS, buffer)
  return M.without_nulls(response and response.result or {})
end

--- The choreography around `line`, or else the first.
---@param buffer integer
---@param line integer from 0
---@param listing table the answer to `gchor.choreographies`
---@return gchor.Target
function M.target_at(buffer, line, listing)
  local all = listing.choreographies or {}
  local found = vim.iter(all):find(function(choreography)
    return choreography.range.start.line <= line and line <= choreography.range["end"].line
  end) or all[1]
  return { buffer = buffer, name = found and found.name }
end

--- Tells the server of a file that it reads by itself, since Neovim watches none on Linux.
---@param path string
function M.on_written(path)
  local change = { uri = vim.uri_from_fname(path), type = vim.lsp.protocol.FileChangeType.Changed }
  for _, client in ipairs(vim.lsp.get_clients({ name = "gchor" })) do
    client:notify("workspace/didChangeWatchedFiles", { changes = { change } })
  end
end

return M
