-- From an empty folder to a diagnosed failure, and what runs programs from the editor.
local support = require("support")
local test, equal = support.test, support.equal
local FLOATS, LENSES, NOTICES, TEXT = support.FLOATS, support.LENSES, support.NOTICES, support.TEXT

local SIGNS = [[
  local buffer, namespace = vim.fn.bufnr("shop.gc"), vim.api.nvim_create_namespace("gchor.coverage")
  return vim.iter(vim.api.nvim_buf_get_extmarks(buffer, namespace, 0, -1, { details = true })):map(function(mark)
    return mark[4].sign_text .. vim.trim(vim.api.nvim_buf_get_lines(buffer, mark[2], mark[2] + 1, true)[1])
  end):join("\n")
]]

--- Writes the example into an empty folder.
local function example(editor)
  editor:command("call mkdir('empty') | cd empty")
  editor:answer("example")
  editor:type(":Gchor new<CR>")
  editor:shows(LENSES, "well-formed")
end

test("the example's bug is caught, compared and replayed with its values", function(editor)
  example(editor)
  editor:type(":Gchor test<CR>")
  editor:shows(NOTICES, "tests passed; :Gchor simulate failure")
  assert(editor:shows(TEXT, "`key` is "):match("^[^\n]*`key` is \"[^\n]*\", expected \""))
  editor:type(":Gchor diff<CR>")
  editor:shows(TEXT, 'key = "')
  equal(editor:lua("return vim.wo.diff"), true)
  editor:type("q:Gchor simulate failure<CR>")
  assert(editor:shows(TEXT, "<- the fault"):find("key ="))
end)

test("the proposed table works, and gchor.toml has hovers and completion", function(editor)
  example(editor)
  editor:command("split gchor.toml")
  editor:shows("return #vim.lsp.get_clients({ bufnr = 0 }) .. ' client'", "1 client")
  editor:command("%delete | write | bwipeout")
  editor:command("Gchor configure Shop")
  editor:shows(TEXT, 'command = ["python3", "shop.py", "{port}"]\nenv = { PAY_URL = "{url:Pay}" }')
  editor:shows("return #vim.lsp.get_clients({ bufnr = 0 }) .. ' client'", "1 client")
  editor:type("/{url<CR>K")
  editor:shows(FLOATS, "The URL at which gchor plays")
  local request = [[
    local position = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = 0, character = 6 } }
    return vim.inspect(vim.lsp.buf_request_sync(0, "textDocument/completion", position, 30000))
  ]]
  editor:shows(request, 'label = "Client"')
  editor:command("buffer shop.gc | Gchor test")
  editor:shows(TEXT, "`key` is ")
end)

test("coverage is marked, and a watched run repeats on a write", function(editor)
  example(editor)
  editor:command("Gchor coverage Shop " .. editor:completions("Gchor test Shop 201")[1])
  editor:shows(SIGNS, '✓ Client -> Shop: "POST /orders"')
  editor:shows(SIGNS, '✗ Pay -> Shop: "503 busy"')

  editor:command("Gchor watch")
  editor:shows(NOTICES, "tests passed; :Gchor simulate failure")
  editor:command("split shop.py")
  editor:type("/key = <CR>ddkP<<:write<CR>")
  editor:shows("return notices[#notices]:match('(%d+) of %1 tests passed$') and 'all' or notices[#notices]", "all")
  editor:command("Gchor stop")
  editor:shows(NOTICES, "stopped")
end)

test("results arrive one by one", function(editor)
  -- The program answers `second` only once the file `go` exists.
  local wait = "read line; case $line in *second*) until [ -e go ]; do sleep 0.05; done;; esac"
  vim.fn.writefile({ wait }, editor.root .. "/slow.sh")
  local settings = { "[test.Slow]", 'command = ["sh", "slow.sh"]', "timeout_ms = 600000" }
  vim.fn.writefile(settings, editor.root .. "/gchor.toml")
  editor:open("a.gc", { "sel P { P -> Slow: first; Slow -> P: one + P -> Slow: second; Slow -> P: two }" })
  editor:command("Gchor test")
  editor:shows("return vim.fn.getqflist()[1] and vim.fn.getqflist()[1].text or 'none'", "first")
  assert(not editor:lua(NOTICES):find("tests passed"))
  vim.fn.writefile({}, editor.root .. "/go")
  editor:shows(NOTICES, "0 of 2 tests passed")
end)

test("a mock starts and stops, mutants are counted, and a diagram is converted", function(editor)
  example(editor)
  editor:command("Gchor mock Pay")
  local terminal = "return vim.fn.join(vim.fn.getbufline(vim.fn.bufnr('term://'), 1, '$'))"
  editor:shows(terminal, "http://127.0.0.1")
  editor:command("Gchor stop")
  editor:shows(NOTICES, "stopped")
  editor:command("Gchor mutate Shop")
  editor:shows(TEXT, "mutants")
  editor:type("q")
  vim.fn.writefile({ "sequenceDiagram", "  A->>B: hello" }, editor.root .. "/empty/flow.mmd")
  editor:open("flow.mmd")
  editor:command("Gchor convert")
  editor:shows(TEXT, "A -> B: hello")
end)
