-- :Gchor simulate: plays a choreography in the pane, and follows its edits.
local moves = require("gchor.run")
local pane = require("gchor.pane")
local server = require("gchor.server")

local M = {}

local namespace = vim.api.nvim_create_namespace("gchor.simulator")

---@class gchor.Simulator
---@field target gchor.Target
---@field buffer integer the pane's
---@field run gchor.Run
---@field here? table the server's last good answer
---@field is_apart boolean whether sending and receiving are two moves
---@field participant? string whose machine is shown, if one is
---@field lines gchor.Line[]
---@field waiting gchor.Move[] the first is under way, and each starts where the one before it ends
local Simulator = {}
Simulator.__index = Simulator

---@type gchor.Move
local function stay(position)
  return position.run
end

function Simulator:unmark()
  if vim.api.nvim_buf_is_loaded(self.target.buffer) then
    vim.api.nvim_buf_clear_namespace(self.target.buffer, namespace, 0, -1)
  end
end

--- Highlights the line of the last step, and scrolls to it in the windows where the user is not.
function Simulator:mark()
  self:unmark()
  local source, range = self.target.buffer, self.here.ranges[#self.here.ranges]
  if range and range.start.line < vim.api.nvim_buf_line_count(source) then
    vim.api.nvim_set_hl(0, "GchorStep", { link = "Visual", default = true })
    vim.api.nvim_buf_set_extmark(source, namespace, range.start.line, 0, { line_hl_group = "GchorStep" })
    for _, window in ipairs(vim.fn.win_findbuf(source)) do
      if window ~= vim.api.nvim_get_current_win() then
        vim.api.nvim_win_set_cursor(window, { range.start.line + 1, 0 })
      end
    end
  end
end

---@param trouble? string
function Simulator:show(trouble)
  self.lines = self.here and require("gchor.report").lines(self.run, self.here, self.is_apart, trouble)
    or { { text = ("Cannot simulate: " .. trouble):gsub("\n", " "), group = "DiagnosticWarn" } }
  pane.fill(self.buffer, vim.tbl_map(function(line)
    return line.text
  end, self.lines))
  vim.api.nvim_buf_clear_namespace(self.buffer, namespace, 0, -1)
  local first_step = #self.lines
  for number, line in ipairs(self.lines) do
    vim.api.nvim_buf_set_extmark(self.buffer, namespace, number - 1, 0, { end_col = #line.text, hl_group = line.group })
    first_step = line.step == 1 and number or first_step
  end
  for _, window in ipairs(vim.fn.win_findbuf(self.buffer)) do
    vim.api.nvim_win_call(window, function()
      vim.fn.winrestview({ lnum = first_step, col = 0, topline = math.max(1, #self.lines - vim.fn.winheight(0) + 1) })
    end)
  end
end

--- Inside a coroutine, waits for the server.
---@param options table the arguments of `gchor.simulate`
---@return table? here, string? trouble
function Simulator:simulate(options)
  local thread = coroutine.running()
  local resume = vim.schedule_wrap(function(...)
    assert(coroutine.resume(thread, ...))
  end)
  server.execute(self.target, "gchor.simulate", options, resume, function(trouble)
    resume(nil, trouble)
  end)
  return coroutine.yield()
end

---@return boolean
function Simulator:is_open()
  return vim.api.nvim_buf_is_valid(self.buffer) and vim.api.nvim_buf_is_loaded(self.target.buffer)
end

---@param move gchor.Move
function Simulator:play(move)
  local function simulate(trace, chosen, until_)
    return (self:simulate({ trace = trace, chosen = chosen, ["until"] = until_ }))
  end
  local position = { run = self.run, here = self.here, is_apart = self.is_apart, simulate = simulate }
  local run = self.here and move(position) or self.run
  local here, trouble = self:simulate({
    trace = moves.trace(run),
    chosen = run.chosen and moves.chosen(run, run.taken),
    format = "text",
    values = run.values,
    failure = run.failure and run.failure < run.taken and run.failure or nil,
    machine = self.participant ~= nil,
    participant = self.participant,
  })
  if self:is_open() then
    if here then
      self.run, self.here = run, here
      self:mark()
    end
    self:show(trouble)
  end
end

---@param move gchor.Move
function Simulator:move(move)
  table.insert(self.waiting, move)
  if #self.waiting == 1 then
    coroutine.wrap(function()
      while self.waiting[1] and self:is_open() do
        self:play(self.waiting[1])
        table.remove(self.waiting, 1)
      end
    end)()
  end
end

--- Where gchor would send a string, what is typed is one. Elsewhere it is JSON if it can be.
---@param text string
---@param field table
---@return any
local function read(text, field)
  local is_json, value = pcall(vim.json.decode, text)
  if is_json and (type(field.value) ~= "string" or type(value) == "string") then
    return value
  end
  return text
end

--- Asks for the value of each of `fields`, and then takes the step.
---@param number integer of the enabled step
---@param fields table[]
---@param typed table the values so far
function Simulator:ask_for_values(number, fields, typed)
  local field = fields[1]
  if not field then
    return self:move(moves.step(number, typed))
  end
  local default = type(field.value) == "string" and field.value or vim.json.encode(field.value)
  vim.ui.input({ prompt = ("%s: %s = "):format(field.name, field.type), default = default }, function(text)
    if text and self:is_open() then
      if text ~= default then
        typed[field.name] = read(text, field)
      end
      self:ask_for_values(number, vim.list_slice(fields, 2), typed)
    end
  end)
end

function Simulator:map_keys()
  local function map(key, description, move)
    pane.map(self.buffer, key, description, function()
      self:move(move)
    end)
  end
  for number = 1, 9 do
    map(tostring(number), "Take step " .. number, moves.step(number))
  end
  map("u", "Take the last step back", moves.undo)
  map("n", "Take the run's next step", moves.redo)
  map("<C-r>", "Take the run's next step", moves.redo)
  map("r", "Back to the start", moves.restart)
  map("c", "Run to the next choice", moves.to_choice)
  map("a", "Take sends and receives apart, or together again", function(position)
    self.is_apart = not self.is_apart
    return position.run
  end)
  map("m", "Show the next participant's machine", function(position)
    local names = vim.tbl_keys(position.here.states)
    table.sort(names)
    self.participant = names[vim.fn.index(names, self.participant or "") + 2]
    return position.run
  end)
  map("x", "Go on at random", moves.random)
  pane.map(self.buffer, "<CR>", "Take the step under the cursor", function()
    local step = (self.lines[vim.fn.line(".")] or {}).step
    if step then
      self:move(moves.step(step))
    end
  end)
  pane.map(self.buffer, "v", "Take the step under the cursor with values of your own", function()
    local number = (self.lines[vim.fn.line(".")] or {}).step
    local fields = number and self.here.enabled[number].fields
    if fields then
      self:ask_for_values(number, fields, vim.empty_dict())
    else
      server.notify("put the cursor on a step that lists values", vim.log.levels.INFO)
    end
  end)
end

---@param target gchor.Target
---@param run? table a `gchor.Run` without `taken`, to open at its end
function M.open(target, run)
  run = run or { steps = {} }
  run = vim.tbl_extend("force", run, { taken = #run.steps })
  local self = setmetatable({ target = target, run = run, is_apart = false, lines = {}, waiting = {} }, Simulator)
  self.buffer = pane.open(target)
  self:map_keys()
  vim.api.nvim_buf_attach(self.buffer, false, {
    on_detach = function()
      self:unmark()
    end,
  })
  require("gchor.edits").follow(target.buffer, function()
    return self:is_open()
  end, function()
    self:move(stay)
  end)
  self:move(stay)
end

return M
