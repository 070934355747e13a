-- Files that import others, and the lens that compares a file with git's HEAD.
local support = require("support")
local test, equal = support.test, support.equal
local ERRORS, TEXT = support.ERRORS, support.TEXT

test("a rename reaches an imported file and its other importers", function(editor)
  vim.fn.writefile({ "let Pay @ P = P -> Bank: pay; Bank -> P: paid" }, editor.root .. "/pay.gc")
  vim.fn.writefile({ 'import "pay.gc";', "do Pay with Desk" }, editor.root .. "/refund.gc")
  editor:open("order.gc", { 'import "pay.gc";', "do Pay with Shop" })
  editor:type("/Pay with<CR>")
  editor:lua("vim.lsp.buf.rename('Charge')")
  editor:shows(TEXT, "do Charge with Shop")
  editor:command("wall")
  equal(vim.fn.readfile(editor.root .. "/refund.gc")[2], "do Charge with Desk")
  equal(vim.fn.readfile(editor.root .. "/pay.gc")[1], "let Charge @ P = P -> Bank: pay; Bank -> P: paid")
  editor:shows(ERRORS, "")
end)

test("a change since HEAD gets a lens that opens its run", function(editor)
  vim.fn.writefile({ "Client -> Shop: buy;", "Shop -> Client: ok" }, editor.root .. "/order.gc")
  local identity = { "git", "-c", "user.name=gchor", "-c", "user.email=gchor@example.invalid" }
  for _, arguments in ipairs({ { "init" }, { "add", "order.gc" }, { "commit", "--no-gpg-sign", "-m", "Release" } }) do
    local done = vim.system(vim.list_extend({ unpack(identity) }, arguments), { cwd = editor.root }):wait()
    assert(done.code == 0, done.stderr)
  end
  editor:open("order.gc")
  editor:lua("vim.api.nvim_buf_set_lines(0, 1, 2, true, { ... })", "{ Shop -> Client: ok + Shop -> Client: later }")
  editor:lens("Safe: deploy Client, then Shop")
  editor:shows(TEXT, "the new Shop sends later")
end)
