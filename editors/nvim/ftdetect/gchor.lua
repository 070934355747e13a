vim.filetype.add({ extension = { gc = "gchor", sgg = "gchor" } })
