-- End-to-end tests. Usage: GCHOR_BIN=path/to/gchor nvim --clean --headless -l test/run.lua [part of a test's name]
local support = dofile(vim.fs.dirname(arg[0]) .. "/support.lua")
local equal = support.equal
local ERRORS, FLOATS, LENSES = support.ERRORS, support.FLOATS, support.LENSES
local NOTICES, TEXT = support.NOTICES, support.TEXT

local failures = 0

local function test(name, body)
  if arg[1] and not name:find(arg[1], 1, true) then
    return
  end
  local editor = support.start()
  local passed, cause = pcall(body, editor)
  editor:stop()
  io.stdout:write(passed and "ok      " or "FAILED  ", name, "\n", passed and "" or cause .. "\n")
  failures = failures + (passed and 0 or 1)
end

local function completions(editor, line)
  return editor:lua("return vim.fn.getcompletion(..., 'cmdline')", line)
end

local function generated(editor, extension)
  return vim.fn.glob(editor.root .. "/gchor-tests/**/*." .. extension, true, true)
end

test("break and repair the ATM, hover the bank, and run the lens", function(editor)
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

  editor:lua([[
    local function is_for_atm(lens) return vim.startswith(lens.command.title, "Generate tests for A (5)") end
    vim.ui.select = function(items, _, pick)
      pick(vim.iter(items):find(function(item) return is_for_atm(item.lens) end))
    end
    vim.fn.cursor(vim.iter(vim.lsp.codelens.get(0)):find(is_for_atm).range.start.line + 1, 1)
    vim.lsp.codelens.run()
  ]])
  editor:shows(NOTICES, "5 tests")
  local suite = vim.json.decode(table.concat(vim.fn.readfile(generated(editor, "json")[1])))
  equal({ suite.cut, #suite.tests }, { { "A" }, 5 })
end)

test("file type, highlighting and comments", function(editor)
  editor:open("a.sgg", { "let X = [] in do X [A -> in: sel]; .. note", "[ old ] sel A { A => 银行, C: m' }" })
  local function group(line, text)
    return editor:lua(
      "local line, text = ...; return vim.fn.synIDattr(vim.fn.synID(line, vim.fn.getline(line):find(text), 1), 'name')",
      line,
      text
    )
  end
  equal(
    { group(1, "let"), group(1, "X"), group(1, "A"), group(1, "in:"), group(1, "sel"), group(1, "note") },
    { "gchorKeyword", "gchorDefinition", "gchorSender", "gchorParticipant", "gchorMessage", "gchorComment" }
  )
  equal(
    { group(2, "old"), group(2, "sel"), group(2, "银行"), group(2, "C"), group(2, "'") },
    { "gchorComment", "gchorKeyword", "gchorParticipant", "gchorParticipant", "gchorMessage" }
  )
  editor:type("gcc")
  editor:shows(TEXT, ".. let X")
end)

test("rename and formatting", function(editor)
  editor:open("a.gc", { "A->B:ask;B->A:answer" })
  editor:command("lua vim.lsp.buf.format({ timeout_ms = 30000 })")
  equal(editor:lua(TEXT), "A -> B: ask;\nB -> A: answer")
  editor:type("gg0")
  editor:command("lua vim.lsp.buf.rename('Client')")
  editor:shows(TEXT, "Client -> B: ask;\nB -> Client: answer")
  editor:shows(LENSES, "generate tests for client")
end)

test(":Gchor project and sequence", function(editor)
  editor:open("atm.gc")
  editor:command("Gchor project B")
  editor:shows(TEXT, "B (6 states)\n  receive authReq from A")
  editor:command("Gchor sequence")
  editor:shows(TEXT, "alt [B decides]")
  equal(editor:lua("return #vim.api.nvim_list_wins()"), 2)
  editor:type("q")
  editor:command("Gchor project Nobody")
  editor:shows(NOTICES, "Nobody")
end)

test(":Gchor trace", function(editor)
  editor:open("a.gc", { "sel A { A -> B: yes; C -> B: left + A -> B: no; C -> B: right }" })
  editor:command("Gchor trace")
  editor:shows(TEXT, "C sends")
  editor:type("q")
  editor:open("atm.gc")
  editor:command("Gchor trace")
  editor:shows(NOTICES, "counterexample")
end)

test(":Gchor generate", function(editor)
  editor:open("atm.gc")
  editor:command("Gchor generate B python")
  editor:shows(NOTICES, "3 tests")
  assert(#generated(editor, "py") > 0)
  editor:command("Gchor generate")
  editor:shows("return #vim.fn.glob('gchor-tests/**/*.json', 1, 1) .. ' suites'", "3 suites")
end)

test(":Gchor test", function(editor)
  editor:open("atm.gc")
  editor:command("Gchor test")
  editor:shows(NOTICES, "2 of 3 tests passed")
  editor:shows(TEXT, "B sends deny to A")
  editor:shows(TEXT, "bank got getBalance")
  editor:command("cfirst")
  editor:shows("return vim.api.nvim_get_current_line()", "B -> A: balance")

  editor:command("Gchor test B " .. completions(editor, "Gchor test B ")[1])
  editor:shows(NOTICES, "1 of 1 tests passed")
  equal(editor:lua("return vim.fn.getqflist()"), {})
  editor:command("Gchor test C")
  editor:shows(NOTICES, "gchor.toml")
end)

test("completion and usage", function(editor)
  editor:open("atm.gc")
  equal(completions(editor, "Gchor t"), { "test", "trace" })
  equal(completions(editor, "silent Gchor project "), { "C", "A", "B" })
  equal(completions(editor, "Gchor project A "), {})
  equal(completions(editor, "Gchor generate A py"), { "python" })
  equal(#completions(editor, "Gchor test B "), 3)
  editor:command("Gchor projekt")
  editor:shows(NOTICES, "unknown subcommand `projekt`")
  editor:command("enew | Gchor project")
  editor:shows(NOTICES, "not a choreography")
end)

test("settings reach the server", function(editor)
  editor:command("lua vim.lsp.config('gchor', { settings = { gchor = { strategy = 'paper' } } })")
  editor:open("atm.gc")
  editor:shows(LENSES, "generate tests for a (9)")
end)

test("health and help", function(editor)
  editor:open("atm.gc")
  editor:command("checkhealth gchor")
  editor:shows(TEXT, "the server is attached to atm.gc")
  vim.fn.mkdir(editor.root .. "/doc")
  vim.uv.fs_copyfile(support.plugin .. "/doc/gchor.txt", editor.root .. "/doc/gchor.txt")
  editor:command("helptags doc | set rtp+=. | help :Gchor-trace")
  editor:shows("return vim.api.nvim_get_current_line()", ":Gchor trace")
end)

test("a missing server says what to do", function(editor)
  editor:command("lua vim.lsp.config('gchor', { cmd = { 'no-such-gchor', 'lsp' } })")
  editor:command("edit atm.gc")
  editor:shows(NOTICES, "cannot find `no-such-gchor`. Put gchor on PATH")
  editor:command("checkhealth gchor")
  editor:shows(TEXT, "cannot find `no-such-gchor`")
end)

test("a server that crashes says what to do", function(editor)
  editor:open("atm.gc")
  editor:lua("vim.uv.kill(vim.api.nvim_get_proc_children(vim.fn.getpid())[1], 'sigkill')")
  editor:shows(NOTICES, ":edit starts it again")
  editor:command("edit | Gchor project B")
  editor:shows(TEXT, "B (6 states)")
end)

os.exit(failures == 0 and 0 or 1)
