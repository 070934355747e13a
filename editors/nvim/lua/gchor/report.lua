-- The simulator's text: the run so far, where everyone stands, and the steps to choose from.
local M = {}

local KEYS = "1-9 step, v with values, c to next choice, u undo, n next, r restart\nx random, m machine, a %s, q close"

---@param action table
---@return string
local function describe(action)
  if action.kind == "send" then
    return ("%s sends %s to %s"):format(action.from, action.message, action.to)
  end
  return ("%s receives %s from %s"):format(action.to, action.message, action.from)
end

---@param state table
---@return string
local function outlook(state)
  local parts = {}
  for _, kind in ipairs({ "send", "receive" }) do
    local messages = {}
    for _, action in ipairs(state.next) do
      if action.kind == kind and not vim.list_contains(messages, action.message) then
        table.insert(messages, action.message)
      end
    end
    if #messages > 0 then
      table.insert(parts, (kind == "send" and "can send " or "waits for ") .. table.concat(messages, ", "))
    end
  end
  if state.accepting then
    table.insert(parts, #parts == 0 and "done" or "may stop")
  end
  return table.concat(parts, "; ")
end

---@class gchor.Line
---@field text string
---@field group? string its highlight
---@field step? integer the number of the enabled step that it offers

---@param run gchor.Run
---@param here table what the server says of the run
---@param is_apart boolean
---@param trouble? string why `here` is of an older text
---@return gchor.Line[]
function M.lines(run, here, is_apart, trouble)
  local lines = {}
  local function add(text, group, step)
    for line in vim.gsplit(text, "\n") do
      table.insert(lines, { text = line, group = group, step = step })
    end
  end
  -- The pane does not wrap, since that would break its pictures.
  local function add_sentence(text, group)
    local line = ""
    for word in text:gmatch("%S+") do
      if line ~= "" and vim.fn.strdisplaywidth(line .. " " .. word) >= vim.o.columns then
        add(line, group)
        line = " "
      end
      line = line == "" and word or line .. " " .. word
    end
    add(line, group)
  end
  local function add_picture(text, sign, group)
    for line in vim.gsplit(text, "\n", { trimempty = true }) do
      add(line, line:find(sign, 1, true) and group or nil)
    end
    add("")
  end
  add_picture(here.text or "", "<- the fault", "DiagnosticError")
  if here.machine then
    add_picture(here.machine.text or here.machine.error, "◀ now", "Search")
  end
  local has_failed = run.has_failed and run.taken == #run.steps
  if run.origin then
    add_sentence(run.origin, has_failed and "DiagnosticError" or "Comment")
  end
  for participant, state in vim.spairs(here.states) do
    add(("%s: %s"):format(participant, outlook(state)))
  end
  local in_flight = vim.iter(here.channels):map(function(channel)
    local messages = table.concat(channel.messages, ", ")
    return messages ~= "" and ("%s -> %s: %s"):format(channel.from, channel.to, messages) or nil
  end):join("; ")
  add("In flight: " .. (in_flight ~= "" and in_flight or "nothing"))

  local next_step = run.steps[here.followed + 1]
  if trouble then
    add("Showing the last good run: " .. trouble, "DiagnosticWarn")
  elseif here.value_error then
    add_sentence(("Step %d: %s"):format(here.value_error.step + 1, here.value_error.message), "DiagnosticWarn")
  elseif here.followed < run.taken then
    local step = ("step %d: %s"):format(here.followed + 1, describe(next_step))
    add(("The choreography does not allow %s."):format(step), has_failed and "DiagnosticError" or "DiagnosticWarn")
  end
  if here.fault then
    add_sentence(here.fault.message, here.fault.kind == "waiting" and "DiagnosticWarn" or "DiagnosticError")
  elseif here.complete and not has_failed then
    add(#here.enabled > 0 and "The run may end here." or "The run is complete.", "DiagnosticOk")
  end
  add("")
  add(KEYS:format(is_apart and "whole" or "apart"), "Comment")
  add(("Step %d of %d"):format(here.followed, #run.steps), "Title")
  for number, step in ipairs(here.enabled) do
    local line = step.range and (" (line %d)"):format(step.range.start.line + 1) or ""
    local mark = vim.deep_equal(step.action, next_step) and ">" or " "
    local values = vim.iter(step.fields or {}):map(function(field)
      return ("%s = %s"):format(field.name, field.value == nil and "absent" or vim.json.encode(field.value))
    end):join(", ")
    local text = ("%s %d. %s%s"):format(mark, number, describe(step.action), line)
    add(values == "" and text or ("%s with %s"):format(text, values), nil, number)
  end
  for _, step in ipairs(here.ruled_out or {}) do
    add(("     Not %s: %s"):format(step.action.message, step.reason), "Comment")
  end
  return lines
end

return M
