-- End-to-end tests. Usage: GCHOR_BIN=path/to/gchor nvim --clean --headless -l test/run.lua [part of a name...]
package.path = vim.fs.dirname(vim.fs.abspath(arg[0])) .. "/?.lua;" .. package.path

for _, topic in ipairs({ "editing", "calls", "commands", "simulator", "starting", "notations", "projects" }) do
  require(topic)
end

os.exit(require("support").has_passed() and 0 or 1)
