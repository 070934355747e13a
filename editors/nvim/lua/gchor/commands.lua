-- The subcommands of :Gchor, and their completion.
local server = require("gchor.server")

local M = {}

local FORMATS = { "json", "python", "erlang", "go", "rust", "fsa" }
local PICTURE_FILETYPE = "gchor-picture"

--- Shows text in a scratch window, which the next picture reuses.
---@param source integer the buffer of the choreography
---@param text string
local function show(source, text)
  local lines = vim.split(text, "\n", { trimempty = true })
  local buffer = vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, lines)
  vim.bo[buffer].modifiable = false
  vim.bo[buffer].bufhidden = "wipe"
  vim.b[buffer].gchor_source = source
  vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = buffer, nowait = true })

  local height = math.max(1, math.min(#lines, math.floor(vim.o.lines / 2)))
  local window = vim.iter(vim.api.nvim_tabpage_list_wins(0)):find(function(window)
    return vim.bo[vim.api.nvim_win_get_buf(window)].filetype == PICTURE_FILETYPE
  end) or vim.api.nvim_open_win(buffer, false, { split = "below", win = -1 })
  vim.api.nvim_win_set_buf(window, buffer)
  vim.api.nvim_win_set_height(window, height)
  vim.api.nvim_set_current_win(window)
  for _, option in ipairs({ "wrap", "number", "relativenumber", "list", "spell" }) do
    vim.wo[window][0][option] = false
  end
  vim.bo[buffer].filetype = PICTURE_FILETYPE
end

---@param buffer integer
---@param subject table
local function draw(buffer, subject)
  subject.format = "text"
  server.execute(buffer, "gchor.draw", subject, function(picture)
    show(buffer, picture.text)
  end)
end

--- The current choreography, or the one that the current picture is of.
---@return integer
local function choreography()
  local source = vim.b.gchor_source
  return source and vim.api.nvim_buf_is_loaded(source) and source or vim.api.nvim_get_current_buf()
end

---@param buffer integer
---@return string[]
local function participants(buffer)
  return (server.ask(buffer, "gchor.participants") or {}).participants or {}
end

---@class gchor.Subcommand
---@field usage string
---@field most number how many arguments it takes at most
---@field run fun(buffer: integer, arguments: string[], client: vim.lsp.Client)
---@field candidates? fun(buffer: integer, arguments: string[]): string[] what may follow `arguments`

---@type table<string, gchor.Subcommand>
local subcommands = {
  project = {
    usage = "project [participant]",
    most = 1,
    run = function(buffer, arguments)
      draw(buffer, { view = "machine", participant = arguments[1] })
    end,
    candidates = participants,
  },
  sequence = {
    usage = "sequence",
    most = 0,
    run = function(buffer)
      draw(buffer, { view = "sequence" })
    end,
  },
  trace = {
    usage = "trace",
    most = 0,
    run = function(buffer, _, client)
      local is_current = buffer == vim.api.nvim_get_current_buf()
      local position = is_current and vim.lsp.util.make_position_params(0, client.offset_encoding).position or nil
      draw(buffer, { view = "counterexample", position = position })
    end,
  },
  generate = {
    usage = "generate [participant [format]]",
    most = 2,
    run = function(buffer, arguments)
      local cut = arguments[1] and vim.split(arguments[1], ",")
      server.execute(buffer, "gchor.generateTests", { cut = cut, format = arguments[2] })
    end,
    candidates = function(buffer, arguments)
      return #arguments == 0 and participants(buffer) or FORMATS
    end,
  },
  test = {
    usage = "test [participant [test ...]]",
    most = math.huge,
    run = function(buffer, arguments)
      require("gchor.test").run(buffer, arguments[1], vim.list_slice(arguments, 2))
    end,
    candidates = function(buffer, arguments)
      return #arguments == 0 and participants(buffer) or require("gchor.test").names(buffer, arguments[1])
    end,
  },
}

---@return string[]
local function names()
  local all = vim.tbl_keys(subcommands)
  table.sort(all)
  return all
end

---@param words string[] the subcommand and its arguments
function M.run(words)
  local subcommand, arguments, buffer = subcommands[words[1]], vim.list_slice(words, 2), choreography()
  if not subcommand then
    return server.notify(("unknown subcommand `%s`; use %s"):format(words[1], table.concat(names(), ", ")))
  elseif #arguments > subcommand.most then
    return server.notify("usage: :Gchor " .. subcommand.usage)
  end
  local client = server.await_client(buffer)
  if client then
    subcommand.run(buffer, arguments, client)
  end
end

---@param lead string the word being typed
---@param line string the command line up to the cursor
---@return string[]
function M.complete(lead, line)
  -- Modifiers such as :silent are in lower case, so the command is the first word with a capital.
  local words = vim.split(line:sub(1, #line - #lead):match("G%S*(.*)") or "", "%s+", { trimempty = true })
  local subcommand, arguments = subcommands[words[1]], vim.list_slice(words, 2)
  local candidates = {}
  if #words == 0 then
    candidates = names()
  elseif subcommand and subcommand.candidates and #arguments < subcommand.most then
    candidates = subcommand.candidates(choreography(), arguments)
  end
  return vim.tbl_filter(function(candidate)
    return vim.startswith(candidate, lead)
  end, candidates)
end

return M
