-- Racket's documents have the file type `scribble`, and scripts of several other tools end in `.scr`.
local SCRIBBLE = "scribble-protocol"

vim.filetype.add({
  extension = {
    gc = "gchor",
    sgg = "gchor",
    nuscr = SCRIBBLE,
    scr = function(_, buffer)
      local text = table.concat(vim.api.nvim_buf_get_lines(buffer, 0, 200, false), "\n")
      local is_scribble = text == "" or text:find("%f[%w]protocol%s+[%w_]+%s*[<(]") or text:find("module%s+[%w_.]+;")
      return is_scribble and SCRIBBLE or nil
    end,
  },
  -- Neovim has no file type for these. A negative priority lets that of any other plugin come first.
  pattern = {
    [".*%.mdx"] = { "markdown.mdx", { priority = -1 } },
    [".*%.puml"] = { "plantuml", { priority = -1 } },
    [".*%.plantuml"] = { "plantuml", { priority = -1 } },
    [".*%.pu"] = { "plantuml", { priority = -1 } },
    [".*%.iuml"] = { "plantuml", { priority = -1 } },
  },
})
