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
  nargs = "*",
  desc = "Draw, simulate or test the current choreography",
  complete = function(lead, line, cursor)
    return require("gchor.commands").complete(lead, line:sub(1, cursor))
  end,
})

local group = vim.api.nvim_create_augroup("gchor", {})

vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = { "gchor", "scribble-protocol" },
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
    if client and client.name == "gchor" and not require("gchor.documents").is_config(event.buf) then
      require("gchor.lenses").attach(client, event.buf)
      if require("gchor.documents").is_prose(event.buf) then
        require("gchor.fences").attach(client, event.buf)
      elseif vim.bo[event.buf].filetype == "gchor" then
        -- Without this, omni completion inserts only the first word of a snippet.
        vim.lsp.completion.enable(true, client.id, event.buf)
      end
    end
  end,
})

vim.api.nvim_create_autocmd("BufWritePost", {
  group = group,
  pattern = { "gchor.toml", "*.scr", "*.nuscr" },
  callback = function(event)
    require("gchor.server").on_written(event.match)
  end,
})

vim.api.nvim_create_autocmd("BufWritePost", {
  group = group,
  pattern = { "*.md", "*.markdown", "*.mdx", "*.qmd", "*.mmd", "*.mermaid" },
  callback = function(event)
    require("gchor.documents").attach(event.buf)
  end,
})

vim.lsp.enable("gchor")
