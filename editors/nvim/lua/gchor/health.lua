-- :checkhealth gchor
local M = {}

local function check_binary()
  local server = require("gchor.server")
  local binary = server.binary()
  if vim.fn.executable(binary) == 0 then
    return vim.health.error(("cannot find `%s`"):format(binary), server.advice)
  end
  local output = vim.system({ binary, "--version" }, { text = true }):wait(10000)
  if output.code == 0 and vim.startswith(output.stdout, "gchor") then
    vim.health.ok(("%s at %s"):format(vim.trim(output.stdout), vim.fn.exepath(binary)))
  else
    vim.health.error(("`%s --version` does not answer as gchor does"):format(binary), server.advice)
  end
end

local function check_buffers()
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if vim.api.nvim_buf_is_loaded(buffer) and require("gchor.documents").holds_choreography(buffer) then
      local name = vim.fn.fnamemodify(vim.api.nvim_buf_get_name(buffer), ":~:.")
      if require("gchor.server").client(buffer) then
        vim.health.ok("the server is attached to " .. name)
      else
        vim.health.warn("the server is not attached to " .. name, "Run :edit in that buffer, then read the log.")
      end
    end
  end
end

function M.check()
  vim.health.start("gchor")
  if vim.fn.has("nvim-0.11") == 0 then
    return vim.health.error("gchor needs Neovim 0.11 or later")
  end
  check_binary()
  check_buffers()
  vim.health.info("log: " .. vim.lsp.log.get_filename())
end

return M
