-- Markdown, Mermaid and Scribble.
local support = require("support")
local test, equal = support.test, support.equal
local ERRORS, LENSES, NOTICES = support.ERRORS, support.LENSES, support.NOTICES
local TEXT = support.TEXT

test("a README's fault shows on its line, and its fix is applied", function(editor)
  editor:open("README.md")
  equal(editor:shows(ERRORS, "Warehouse"):match("^%d+: %S+"), "14: `Warehouse`")
  -- The second diagram has the same fault, and only its lens says so.
  equal(editor:lua("return #vim.diagnostic.get(0)"), 1)
  editor:lua("vim.diagnostic.jump({ count = 1, severity = 'ERROR' })")
  editor:answer("")
  editor:lua("vim.lsp.buf.code_action({ context = { only = { 'quickfix' } }, apply = true })")
  editor:shows(TEXT, ">>Warehouse: ")
  editor:shows(ERRORS, "")
  editor:shows(LENSES, "ill-formed")
end)

test("commands work on the diagram at the cursor", function(editor)
  editor:open("README.md")
  editor:type("/A->>B: no<CR>")
  editor:command("Gchor simulate")
  editor:shows(TEXT, "A sends no to B (line 26)")
  editor:type("q/authReq<CR>")
  editor:command("Gchor test")
  editor:shows(NOTICES, "1 of 1 tests passed")
end)

test("gc fences are highlighted, and formatting and rename are left to others", function(editor)
  editor:open("README.md")
  editor:type("/authReq<CR>")
  editor:shows("return vim.inspect(vim.inspect_pos().extmarks)", "gchorMessage")
  local OFFERS = "return #vim.lsp.get_clients({ bufnr = 0, method = 'textDocument/' .. ... })"
  equal({ editor:lua(OFFERS, "hover"), editor:lua(OFFERS, "formatting"), editor:lua(OFFERS, "rename") }, { 1, 0, 0 })
  editor:open("atm.gc")
  equal(editor:lua(OFFERS, "formatting"), 1)
end)

test("Markdown starts the server only once it has a choreography", function(editor)
  vim.fn.writefile({ "# Notes", "```mermaid", "flowchart LR", "```" }, editor.root .. "/notes.md")
  editor:command("edit notes.md")
  -- The start would have been scheduled before this.
  editor:lua("vim.schedule(function() vim.g.settled = 'yes' end)")
  editor:shows("return vim.g.settled or ''", "yes")
  equal(editor:lua("return #vim.lsp.get_clients({ _uninitialized = true })"), 0)
  editor:type("3GccsequenceDiagram<CR>A->>B: hello<Esc>")
  editor:command("write")
  editor:shows(LENSES, "formed")
end)

test("MDX and Quarto are read, whatever their fences are called", function(editor)
  editor:open("page.mdx", { "```gchor", "A -> B: hello", "```" })
  editor:shows(LENSES, "well-formed")
  editor:open("report.qmd", { "```{.gc}", "A -> B: hello + B -> A: bye", "```" })
  editor:shows(LENSES, "ill-formed")
  editor:type("/hello<CR>")
  editor:shows("return vim.inspect(vim.inspect_pos().extmarks)", "gchorMessage")
end)

test("PlantUML has diagnostics in a file, and a lens in a fence", function(editor)
  editor:open("a.puml", { "@startuml", "alt", "A->B: yes", "C->B: l", "else", "A->B: no", "C->B: r", "end", "@enduml" })
  editor:shows(ERRORS, "`C`")
  editor:open("uml.md", { "```plantuml", "A -> B: hello", "```" })
  editor:shows(LENSES, "well-formed")
end)

test("a Mermaid file has diagnostics", function(editor)
  editor:open("a.mmd", { "sequenceDiagram", "alt", "A->>B: yes", "C->>B: l", "else", "A->>B: no", "C->>B: r", "end" })
  editor:shows(ERRORS, "`C`")
end)

test("a Scribble protocol follows the module that it imports", function(editor)
  local function module(body)
    return { "module Lib;", "aux global protocol Ask(role A, role B) { " .. body .. " }" }
  end
  vim.fn.writefile(module("ask() from A to B;"), editor.root .. "/Lib.scr")
  editor:open("Main.scr", { "module Main;", "import Lib;", "global protocol P(role C, role S) { do Lib.Ask(C, S); }" })
  editor:type("/Ask<CR>")
  editor:command("split | lua vim.lsp.buf.definition()")
  editor:shows("return vim.api.nvim_get_current_line()", "aux global protocol Ask")
  editor:type("G:s/Ask/Other/<CR>")
  editor:command("write | close")
  editor:shows(ERRORS, "Ask")
  editor:highlights("rec X { data(Int) from A to B, C; } // note", {
    rec = "Keyword", X = "Label", data = "Message", C = "Role", note = "Comment",
  })
end)
