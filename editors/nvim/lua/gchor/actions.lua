-- What :Gchor, the lenses and the code actions do, apart from running tests and simulating.
local pane = require("gchor.pane")
local server = require("gchor.server")

local M = {}

M.FORMATS = { "json", "python", "erlang", "go", "rust", "fsa" }

---@param subject table
---@param picture table
---@return string
local function origin(subject, picture)
  local fault = (picture.faults or {})[(picture.fault or 0) + 1]
  return subject.test and "Test " .. subject.test or "Counterexample: " .. (fault and fault.message or "")
end

---@param target gchor.Target
---@param subject table the arguments of `gchor.draw`
---@param on_picture fun(picture: table)
local function ask_for_text(target, subject, on_picture)
  server.execute(target, "gchor.draw", vim.tbl_extend("error", subject, { format = "text" }), on_picture)
end

--- Shows a picture as text.
---@param target gchor.Target
---@param subject table
function M.draw(target, subject)
  ask_for_text(target, subject, function(picture)
    local buffer, lines, keys = pane.open(target), pane.lines(picture.text), {}
    if picture.trace then
      table.insert(keys, "s opens this run in the simulator")
      pane.map(buffer, "s", "Simulate this run", function()
        require("gchor.simulator").open(target, picture.trace, origin(subject, picture))
      end)
    end
    if subject.view == "counterexample" and #(picture.faults or {}) > 1 then
      table.insert(keys, ("n shows the next of %d faults"):format(#picture.faults))
      pane.map(buffer, "n", "Show the next fault", function()
        M.draw(target, { view = subject.view, fault = (picture.fault + 1) % #picture.faults })
      end)
    end
    pane.fill(buffer, vim.list_extend(lines, #keys > 0 and { "", table.concat(keys, ", ") } or {}))
  end)
end

--- Opens the run of a counterexample or a scenario in the simulator.
---@param target gchor.Target
---@param subject table
function M.simulate(target, subject)
  ask_for_text(target, subject, function(picture)
    require("gchor.simulator").open(target, picture.trace, origin(subject, picture))
  end)
end

---@param target gchor.Target
---@param code string
function M.explain(target, code)
  server.execute(target, "gchor.explain", { code = code }, function(explanation)
    local buffer = pane.open(target)
    pane.fill(buffer, pane.lines(explanation.markdown))
    vim.bo[buffer].syntax = "markdown"
    vim.wo[0][0].wrap = true
    vim.wo[0][0].linebreak = true
  end)
end

---@param target gchor.Target
---@param options table the arguments of `gchor.generateTests`
---@param on_files? fun(paths: string[])
function M.generate(target, options, on_files)
  server.execute(target, "gchor.generateTests", vim.tbl_extend("error", options, { quiet = true }), function(result)
    server.notify(result.message, vim.log.levels.INFO)
    if on_files then
      on_files(vim.tbl_map(vim.uri_to_fname, result.files))
    end
  end)
end

---@param paths string[]
local function offer_to_open(paths)
  local function relative(path)
    return vim.fn.fnamemodify(path, ":~:.")
  end
  vim.ui.select(paths, { prompt = "Open a generated file?", format_item = relative }, function(path)
    if path then
      vim.cmd.split(vim.fn.fnameescape(path))
    end
  end)
end

---@param target gchor.Target
---@param on_cut fun(cut?: string[]) gets none for all participants, and is not called if the user cancels
local function ask_for_cut(target, on_cut)
  server.execute(target, "gchor.participants", {}, function(listing)
    local cuts = vim.tbl_map(function(participant)
      return { participant }
    end, listing.participants)
    table.insert(cuts, {})
    local function title(cut)
      return cut[1] or "All participants"
    end
    vim.ui.select(cuts, { prompt = "Which participant is under test?", format_item = title }, function(cut)
      if cut then
        on_cut(cut[1] and cut or nil)
      end
    end)
  end)
end

---@type table<string, fun(target: gchor.Target, argument: table)>
local client_commands = {
  ["gchor.client.preview"] = function(target, argument)
    -- A graph has no form in text.
    local view = argument.view ~= "graph" and argument.view or "sequence"
    M.draw(target, { view = view, position = argument.position })
  end,
  ["gchor.client.simulate"] = function(target)
    require("gchor.simulator").open(target)
  end,
  ["gchor.client.run"] = function(target, argument)
    require("gchor.test").run(target, argument.cut, {})
  end,
  ["gchor.client.generate"] = function(target, argument)
    local function ask_for_format(cut)
      vim.ui.select(M.FORMATS, { prompt = "In which format?" }, function(format)
        if format then
          M.generate(target, { cut = cut, target = argument.target, format = format }, offer_to_open)
        end
      end)
    end
    if argument.cut then
      ask_for_format(argument.cut)
    else
      ask_for_cut(target, ask_for_format)
    end
  end,
  ["gchor.client.explain"] = function(target, argument)
    M.explain(target, argument.code)
  end,
}

--- Runs the command of a lens or a code action. Neovim would show a failure of the server's with its raw code.
---@param command lsp.Command
---@param context lsp.HandlerContext
function M.on_command(command, context)
  local argument = server.without_nulls(vim.deepcopy((command.arguments or {})[1] or {}))
  local target = { buffer = context.bufnr, name = argument.name }
  -- Neovim 0.11 hides the lenses of the line until they are sent again.
  require("gchor.lenses").refresh(assert(vim.lsp.get_client_by_id(context.client_id)), context.bufnr)
  if client_commands[command.command] then
    client_commands[command.command](target, argument)
  else
    server.execute(target, command.command, argument)
  end
end

--- A rename of a participant also edits gchor.toml, in a buffer that the user may not see.
---@type lsp.Handler
function M.on_rename(err, edit, context)
  if err then
    return server.notify(err.message)
  end
  vim.lsp.handlers[context.method](err, edit, context)
  local uris = vim.tbl_keys(edit and edit.changes or {})
  for _, change in ipairs(edit and edit.documentChanges or {}) do
    table.insert(uris, change.textDocument.uri)
  end
  for _, uri in ipairs(uris) do
    if vim.endswith(uri, "/gchor.toml") then
      server.notify("the rename also changed gchor.toml; :wall writes both", vim.log.levels.INFO)
    end
  end
end

return M
