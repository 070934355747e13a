-- Typing, highlighting, diagnostics and lenses.
local support = require("support")
local test, equal = support.test, support.equal
local ERRORS, FLOATS, LENSES = support.ERRORS, support.FLOATS, support.LENSES
local NOTICES, TEXT = support.NOTICES, support.TEXT

local FAULTY = { "sel A { A -> B: yes; C -> B: left + A -> B: no; C -> B: right }" }

test("break and repair the ATM, and hover the bank", function(editor)
  editor:open("atm.gc")
  editor:shows(LENSES, "well-formed")
  equal(editor:lua(ERRORS), "")

  editor:type("/B -> A: denied<CR>ccC -> A: denied;<Esc>")
  editor:shows(ERRORS, "decide")
  editor:shows(LENSES, "ill-formed")
  editor:type("u")
  editor:shows(ERRORS, "")
  editor:shows(LENSES, "well-formed")

  editor:type("gg/B: authReq<CR>K")
  editor:shows(FLOATS, "receive authReq from A")
end)

test("a protocol typed from an empty file is the text typed, indented as the formatter does", function(editor)
  local lines = {
    "poll: loop {",
    '  web-app -> S: "GET /a/{id"(id: int); .. {',
    "  sel S {",
    "    S -> web-app: notOk",
    "    +",
    "    S -> web-app: ok;",
    "    break poll",
    "  }",
    "};",
    "#1 -> S: request",
  }
  editor:command("edit new.gc")
  editor:type("i" .. table.concat(vim.tbl_map(vim.trim, lines), "<CR>") .. "<Esc>")
  equal(editor:lua(TEXT), table.concat(lines, "\n"))
  editor:shows(LENSES, "simulate")
  editor:command("lua vim.lsp.buf.format({ timeout_ms = 30000 })")
  equal(editor:lua(TEXT), table.concat(lines, "\n"))
end)

test("highlighting and comments", function(editor)
  editor:command("edit a.sgg")
  editor:highlights("let X = [] in do X [A -> in: sel]; .. note", {
    let = "Keyword", X = "Definition", A = "Sender", ["in:"] = "Participant", sel = "Message", note = "Comment",
  })
  editor:highlights("[ old ] sel A { A => 银行, C: m' }", {
    old = "Comment", sel = "Keyword", ["银行"] = "Participant", C = "Participant", ["'"] = "Message",
  })
  editor:highlights('web-stop->"Pay // 2": "POST [a"; my-loop; loop -> B: m', {
    stop = "Sender", ["2"] = "Participant", ['a"'] = "Message", ["loop;"] = "Name", ["loop "] = "Sender",
  })
  editor:highlights("L: repeat A up to 3 times { opt B { break L }; par W in X, Y { stop } }", {
    L = "Label", A = "Decider", up = "Rounds", ["3"] = "Number", opt = "Keyword", ["L }"] = "JumpLabel",
    W = "Thread", Y = "Participant", stop = "Keyword",
  })
  editor:highlights('A -> B: m(id?: list<int>, of(stop = "x)"), n = -1.5, z = null); loop {', {
    id = "Field", int = "Type", stop = "Field", x = "String", ["1.5"] = "Number", null = "Constant", loop = "Keyword",
  })
  editor:type("gcc")
  editor:shows(TEXT, ".. A -> B")
end)

test("highlighting of imports, conditions, variables and times", function(editor)
  editor:command("edit a.gc")
  editor:highlights('import "a.gc"; let X @ P, Q = if -> for: var', {
    import = "Keyword", ["a.gc"] = "String", Q = "Parameters", ["if"] = "Sender", var = "Message",
  })
  editor:highlights("if len(a.b) + 1 in c { stop } else { L: for x in y { n = 2; break } }", {
    ["if"] = "Keyword", len = "Function", ["b)"] = "Field", ["1"] = "Number", ["in"] = "WordOperator", stop = "Keyword",
    ["else"] = "Keyword", L = "Label", y = "Field", ["n ="] = "Variable", ["2"] = "Number", ["break"] = "Keyword",
  })
  editor:highlights("var key: fresh uuid at Bank; A -> B: m after 2s within (n) ms; stop", {
    var = "Keyword", key = "Declared", fresh = "Qualifier", uuid = "Type", at = "Keyword", Bank = "Participant",
    after = "Keyword", ["2s"] = "Duration", ["n)"] = "Field", ms = "Duration", stop = "Keyword",
  })
  editor:highlights('A -> B: m(@body: list<(id: int)> as b where b, u = f"/x/{k: text}", v); stop', {
    body = "Field", id = "Field", int = "Type", as = "Alias", where = "Keyword", x = "Template", k = "Field",
    text = "Type", v = "Field", stop = "Keyword",
  })
end)

test("renaming a participant renames its table in gchor.toml, and says so", function(editor)
  -- The table would stay for the README's `B`.
  vim.fn.delete(editor.root .. "/README.md")
  editor:open("atm.gc")
  editor:type("/B: authReq<CR>")
  editor:command("lua vim.lsp.buf.rename('Bank')")
  editor:shows(TEXT, "A -> Bank: authReq")
  editor:shows(NOTICES, "also changed gchor.toml")
  editor:command("Gchor test")
  editor:shows(NOTICES, "testing Bank")
  equal(vim.fn.readfile(editor.root .. "/gchor.toml")[1], "[test.Bank]")
end)

test("gchor.toml has diagnostics as it is typed", function(editor)
  editor:command("edit gchor.toml")
  editor:type('Gotransport = "smoke"<Esc>')
  editor:shows(ERRORS, "3: ")
  editor:type("u")
  editor:shows(ERRORS, "")
end)

test("a fault's lenses offer no tests, and its verdict opens the counterexample", function(editor)
  editor:open("a.gc", FAULTY)
  local lenses = editor:shows(LENSES, "ill-formed")
  assert(not lenses:find("test") and not lenses:find("run"), lenses)
  editor:lens("Ill-formed")
  editor:shows(TEXT, "C sends")
  editor:type("q")
  editor:shows(LENSES, "ill-formed")
end)

test("the lenses run, draw, simulate and generate", function(editor)
  editor:open("atm.gc")
  equal(editor:lua(LENSES):match("\n.*"), "\nrun\npreview\nsimulate\ngenerate tests")
  for title, result in vim.spairs({ Preview = "alt [B decides]", Simulate = "1. C sends auth to A" }) do
    editor:lens(title)
    editor:shows(TEXT, result)
    editor:type("q")
  end
  editor:lens("Run")
  editor:shows(NOTICES, "tests passed")
  editor:command("cclose")
  editor:lens("Generate tests", "A", "json", "gchor-tests/")
  editor:shows("return vim.api.nvim_buf_get_name(0)", ".json")
  equal(vim.json.decode(editor:lua(TEXT)).cut, { "A" })
end)

test("a command that fails shows its message without a code", function(editor)
  editor:open("a.gc", FAULTY)
  editor:lua([[
    local command = { command = "gchor.generateTests", arguments = { { uri = vim.uri_from_bufnr(0) } } }
    vim.lsp.get_clients()[1]:exec_cmd(command)
  ]])
  assert(not editor:shows(NOTICES, "gchor: no tests"):find("%-32%d%d%d"))
end)

test("a diagnostic's float has the run, and its code has an explanation", function(editor)
  editor:open("a.gc", FAULTY)
  editor:shows(ERRORS, "1: ")
  editor:command("lua vim.diagnostic.open_float()")
  -- The run is related information, which the float of Neovim 0.11 does not show.
  editor:shows(FLOATS, vim.fn.has("nvim-0.12") == 1 and "sends" or "must know whether to send")
  local code = editor:lua("return vim.diagnostic.get(0, { severity = 'ERROR' })[1].code")
  editor:command("Gchor explain")
  editor:shows(TEXT, code)
end)

test("settings reach the server", function(editor)
  editor:command("lua vim.lsp.config('gchor', { settings = { gchor = { strategy = 'paper', branchLenses = true } } })")
  editor:open("atm.gc")
  equal(#editor:completions("Gchor test A "), 9)
  editor:shows(LENSES, "through here")
end)
