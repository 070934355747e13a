-- The way to the language server, and what the user is told when there is none.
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
  if vim.bo[buffer].filetype ~= "gchor" then
    M.notify("this buffer is not a choreography (.gc or .sgg)")
  elseif vim.wait(vim.fn.executable(M.binary()) * START_TIMEOUT_MS, function()
    return M.client(buffer) ~= nil
  end) then
    return M.client(buffer)
  elseif not M.warn_if_missing() then
    M.notify("the server is not attached to this buffer; see :checkhealth gchor")
  end
  return nil
end

---@param buffer integer
---@param command string
---@param options table what the command takes besides `uri`
---@return lsp.ExecuteCommandParams
local function parameters(buffer, command, options)
  return { command = command, arguments = { vim.tbl_extend("error", { uri = vim.uri_from_bufnr(buffer) }, options) } }
end

--- Runs one of the server's commands on the buffer's unsaved text. A failure is shown to the user.
---@param buffer integer
---@param command string
---@param options table
---@param on_result? fun(result: table)
function M.execute(buffer, command, options, on_result)
  local client = M.client(buffer)
  if not client then
    return M.notify("the server is no longer running")
  end
  client:request("workspace/executeCommand", parameters(buffer, command, options), function(err, result)
    if err then
      M.notify(err.message)
    elseif on_result then
      on_result(result)
    end
  end, buffer)
end

--- For completion, which cannot wait long and has no use for an error.
---@param buffer integer
---@param command string
---@return table?
function M.ask(buffer, command)
  local client = M.client(buffer)
  local request = parameters(buffer, command, {})
  local response = client and client:request_sync("workspace/executeCommand", request, COMPLETION_TIMEOUT_MS, buffer)
  return response and response.result or nil
end

return M
