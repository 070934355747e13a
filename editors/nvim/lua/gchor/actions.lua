-- What :Gchor, the lenses and the code actions do, apart from running tests and simulating.
local pane = require("gchor.pane")
local server = require("gchor.server")

local M = {}

M.FORMATS = { "json", "python", "erlang", "go", "rust", "fsa" }

---@param subject table
---@param picture table
---@return table run for the simulator
local function run_of(subject, picture)
  local fault = (picture.faults or {})[(picture.fault or 0) + 1]
  local origin = subject.test and "Test " .. subject.test or "Counterexample: " .. (fault and fault.message or "")
  return { steps = picture.trace, chosen = picture.chosen, origin = origin }
end

---@param target gchor.Target
---@param subject table the arguments of `gchor.draw`
---@param on_picture fun(picture: table)
local function ask_for_text(target, subject, on_picture)
  server.execute(target, "gchor.draw", vim.tbl_extend("error", subject, { format = "text" }), on_picture)
end

--- The two forms of a projection, each with the other and what that is.
local OTHER_FORM = { part = { "machine", "the state machine" }, machine = { "part", "the part as it is written" } }

--- Shows a picture as text, and again after each edit.
---@param target gchor.Target
---@param subject table
function M.draw(target, subject)
  ask_for_text(target, subject, function(picture)
    local buffer = pane.open(target)
    local function show(trouble)
      local lines, keys = pane.lines(picture.text), {}
      if picture.trace then
        table.insert(keys, "s opens this run in the simulator")
      end
      if subject.view == "counterexample" and #(picture.faults or {}) > 1 then
        table.insert(keys, ("n shows the next of %d faults"):format(#picture.faults))
      end
      if OTHER_FORM[subject.view] then
        table.insert(keys, "m shows " .. OTHER_FORM[subject.view][2])
      end
      if trouble then
        table.insert(lines, 1, (("Showing the last good picture: " .. trouble):gsub("\n", " ")))
      end
      pane.fill(buffer, vim.list_extend(lines, #keys > 0 and { "", table.concat(keys, ", ") } or {}))
    end
    local function refresh()
      -- The cursor's old place may be that of another fault by now.
      local same = vim.tbl_extend("force", subject, { format = "text", fault = picture.fault })
      same.position = nil
      server.execute(target, "gchor.draw", same, function(new)
        picture = new
        return vim.api.nvim_buf_is_valid(buffer) and show()
      end, function(message, reason)
        local is_gone = reason == "no-counterexample" or reason == "no-such-test"
        picture = is_gone and { text = message } or picture
        return vim.api.nvim_buf_is_valid(buffer) and show(not is_gone and message or nil)
      end)
    end
    pane.map(buffer, "s", "Simulate this run", function()
      if picture.trace then
        require("gchor.simulator").open(target, run_of(subject, picture))
      end
    end)
    if subject.view == "counterexample" then
      pane.map(buffer, "n", "Show the next fault", function()
        if picture.fault then
          M.draw(target, { view = subject.view, fault = (picture.fault + 1) % #picture.faults })
        end
      end)
    elseif OTHER_FORM[subject.view] then
      pane.map(buffer, "m", "Show " .. OTHER_FORM[subject.view][2], function()
        M.draw(target, { view = OTHER_FORM[subject.view][1], participant = subject.participant })
      end)
    end
    show()
    require("gchor.edits").follow(target.buffer, function()
      return vim.api.nvim_buf_is_valid(buffer)
    end, refresh)
  end)
end

--- Opens a diagram or a Scribble protocol as `.gc` text, in a buffer that is not written yet.
---@param target gchor.Target
function M.convert(target)
  server.execute(target, "gchor.convert", {}, function(converted)
    local stem = vim.fn.fnamemodify(vim.api.nvim_buf_get_name(target.buffer), ":r")
    local path, number = stem .. ".gc", 1
    while vim.uv.fs_stat(path) or vim.fn.bufexists(path) == 1 do
      number = number + 1
      path = ("%s-%d.gc"):format(stem, number)
    end
    vim.cmd.split(vim.fn.fnameescape(path))
    vim.api.nvim_buf_set_lines(0, 0, -1, false, pane.lines(converted.text))
  end)
end

--- Opens the run of a counterexample or a scenario in the simulator.
---@param target gchor.Target
---@param subject table
function M.simulate(target, subject)
  ask_for_text(target, subject, function(picture)
    require("gchor.simulator").open(target, run_of(subject, picture))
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
    M.draw(target, { view = view, position = argument.position, participant = argument.participant })
  end,
  ["gchor.client.simulate"] = function(target)
    require("gchor.simulator").open(target)
  end,
  ["gchor.client.run"] = function(target, argument)
    require("gchor.test").run({ target = target, cut = argument.cut, names = {} })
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
