if vim.g.loaded_gchor then
  return
end
vim.g.loaded_gchor = true

if vim.fn.has("nvim-0.11") == 0 then
  vim.notify("gchor needs Neovim 0.11 or later", vim.log.levels.WARN)
  return
end

vim.api.nvim_create_user_command("Gchor", function(command)
  require("gchor.commands").run(command.fargs)
end, {
  nargs = "+",
  desc = "Project, trace, generate or test the current choreography",
  complete = function(lead, line, cursor)
    return require("gchor.commands").complete(lead, line:sub(1, cursor))
  end,
})

local group = vim.api.nvim_create_augroup("gchor", {})

vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = "gchor",
  once = true,
  callback = function()
    require("gchor.server").warn_if_missing()
  end,
})

-- An autocommand, so that a user's own `on_attach` does not replace it.
vim.api.nvim_create_autocmd("LspAttach", {
  group = group,
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == "gchor" then
      require("gchor.lenses").attach(client, event.buf)
    end
  end,
})

vim.lsp.enable("gchor")
