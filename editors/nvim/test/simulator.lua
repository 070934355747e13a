-- :Gchor simulate.
local support = require("support")
local test = support.test
local NOTICES, TEXT = support.NOTICES, support.TEXT

local MARKED = [[
  local source = vim.fn.bufnr("atm.gc")
  local mark = vim.api.nvim_buf_get_extmarks(source, vim.api.nvim_create_namespace("gchor.simulator"), 0, -1, {})[1]
  return mark and vim.api.nvim_buf_get_lines(source, mark[2], mark[2] + 1, true)[1] or ""
]]

test("step, undo, restart and run at random", function(editor)
  editor:open("atm.gc")
  editor:command("Gchor simulate")
  editor:shows(TEXT, "1. C sends auth to A (line 2)")
  editor:type("1")
  editor:shows(TEXT, "Step 2 of 2")
  editor:type("cmm")
  editor:shows(TEXT, "choose one of  ◀ now")
  editor:type("mmra")
  editor:shows(TEXT, "a whole")
  editor:type("<CR>")
  editor:shows(TEXT, "In flight: C -> A: auth")
  editor:shows(MARKED, "C -> A: auth")
  editor:type("111")
  editor:shows(TEXT, "Step 4 of 4")
  editor:shows(TEXT, "can send denied, granted")
  editor:shows(MARKED, "A -> B: authReq")
  editor:type("u")
  editor:shows(TEXT, "> 1. B receives authReq from A")
  editor:type("r")
  editor:shows(TEXT, "Step 0 of 4")
  editor:shows(MARKED, "")
  editor:type("x")
  editor:shows(TEXT, "The run is complete.")
  editor:type("q")
  editor:shows(MARKED, "")
end)

test("the run follows edits as far as it fits, and outlives a syntax error", function(editor)
  editor:open("a.gc", { "A -> B: ask;", "B -> A: answer" })
  editor:command("Gchor simulate")
  editor:shows(TEXT, "Step 0")
  editor:type("11")
  editor:shows(TEXT, "The run is complete.")
  for _, edit in ipairs({
    { "B -> ", "Showing the last good run" },
    { "B -> A: refusal", "does not allow step 3: B sends answer to A" },
    { "B -> A: answer; A -> B: thanks", "1. A sends thanks to B" },
  }) do
    editor:type("<C-w>kGcc" .. edit[1] .. "<Esc><C-w>j")
    editor:shows(TEXT, edit[2])
  end
end)

test("a counterexample opens at its fault, and can be branched from", function(editor)
  editor:open("a.gc", { "sel A { A -> B: yes; C -> B: left + A -> B: no; C -> B: right }" })
  editor:command("Gchor trace")
  editor:shows(TEXT, "s opens this run")
  editor:type("s")
  editor:shows(TEXT, "Counterexample: ")
  editor:type("ar")
  local other = editor:shows(TEXT, "Step 0 of"):match("\n  (%d)%. ")
  editor:type(other)
  assert(not editor:shows(TEXT, "Step 1 of 1"):find("Counterexample: "))
end)

test("a generated test and a failed run open in it", function(editor)
  editor:open("atm.gc")
  editor:command("Gchor simulate B quit")
  editor:shows(TEXT, "Test quit")
  editor:shows(TEXT, "The run is complete.")
  editor:command("Gchor test B checkBalance")
  editor:shows(NOTICES, "0 of 1 tests passed")
  editor:command("Gchor simulate failure")
  editor:shows(TEXT, "B sends deny to A.")
  editor:shows(TEXT, "1. B sends balance to A")
end)

test("a typed value steers the run, and one that breaks its rule is refused", function(editor)
  editor:open("a.gc", {
    "C -> S: order(qty: int where qty < 500);",
    "if qty > 10 { S -> C: no } else { S -> C: ok(total = qty * 3) }",
  })
  editor:command("Gchor simulate")
  editor:shows(TEXT, "(line 1) with qty = ")
  editor:type("v<C-u>500<CR>")
  editor:shows(TEXT, "should meet `qty < 500`")
  editor:type("u")
  editor:shows(TEXT, "Step 0 of 2")
  editor:type("v<C-u>7<CR>")
  editor:shows(TEXT, "Not no: ")
  editor:type("1")
  editor:shows(TEXT, "total = 21")
end)
