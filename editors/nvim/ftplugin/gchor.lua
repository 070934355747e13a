if vim.b.did_ftplugin then
  return
end
vim.b.did_ftplugin = 1

vim.bo.commentstring = ".. %s"
vim.bo.comments = ":..,://"
vim.opt_local.formatoptions:remove("t")
vim.opt_local.iskeyword:append({ "$", "#", "~", "'" })
-- The layout that the formatter writes.
vim.bo.expandtab = true
vim.bo.shiftwidth = 2
vim.bo.softtabstop = -1

vim.b.undo_ftplugin = "setlocal commentstring< comments< formatoptions< iskeyword< expandtab< shiftwidth< softtabstop<"
