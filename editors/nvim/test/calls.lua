-- Requests and replies.
local support = require("support")
local test, equal = support.test, support.equal
local FLOATS, LENSES, TEXT = support.FLOATS, support.LENSES, support.TEXT

local SHOP = {
  'Client -> Shop: "POST /orders";',
  'Shop -> Bank: "POST /charges";',
  "sel Bank {",
  '  Bank -> Shop: "201";',
  '  Shop -> Client: "201"',
  "  +",
  '  Bank -> Shop: "402 declined";',
  '  Shop -> Store: "DELETE /holds";',
  '  Store -> Shop: "204";',
  '  Shop -> Client: "402"',
  "}",
}

local DIAGNOSTICS = [[
  return vim.iter(vim.diagnostic.get(0)):map(function(diagnostic)
    return ("%d: %s"):format(diagnostic.lnum + 1, diagnostic.code)
  end):join("\n")
]]

local function open_shop(editor)
  vim.fn.writefile(SHOP, editor.root .. "/calls.gc")
  editor:command("edit calls.gc")
  editor:shows(LENSES, "nothing is wrong")
  equal(editor:lua(DIAGNOSTICS), "")
end

test("a forgotten reply is one warning on its branch, and the quick fix writes it again", function(editor)
  open_shop(editor)
  editor:type("10Gddk$x")
  equal(editor:shows(DIAGNOSTICS, "unanswered-request"), "7: unanswered-request")
  editor:shows(LENSES, "unanswered")

  editor:answer('Add the reply: `Shop -> Client: "402"`')
  editor:type("7G^gra")
  editor:shows(TEXT, table.concat(SHOP, "\n"))
  editor:shows(DIAGNOSTICS, "")
  editor:shows(LENSES, "nothing is wrong")
end)

test("a reply names its request, and leads to it", function(editor)
  open_shop(editor)
  editor:type("10G$hK")
  editor:shows(FLOATS, "POST /orders")
  editor:command("lua vim.lsp.buf.definition()")
  editor:shows([[return "line " .. vim.fn.line(".") .. "."]], "line 1.")
end)
