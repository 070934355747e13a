-- The moves of the simulator. The server keeps no state, so a run is only its steps.
local M = {}

--- A protocol need not end, so a random run pauses after this many moves.
local MOST_RANDOM_MOVES = 60

--- It keeps the steps that were undone or that an edit made impossible, so that they can return.
---@class gchor.Run
---@field steps table[]
---@field taken integer how many of the steps are taken, if they are possible
---@field chosen? table[] for each step, the values that were set; it may be shorter than `steps`
---@field origin? string where the steps come from, until the user takes another
---@field has_failed? boolean whether they are those of a test that did not pass
---@field values? table[] for each step of such a run, the payload of its message
---@field failure? integer the index of the step that failed the test, from 0

--- What a move starts from.
---@class gchor.Position
---@field run gchor.Run
---@field here table where the run has led
---@field is_apart boolean whether sending and receiving are two moves
---@field simulate fun(trace: table[], chosen: table[], until_?: string): table? says where any trace leads

---@alias gchor.Move fun(position: gchor.Position): gchor.Run

---@param run gchor.Run
---@param taken integer
---@return gchor.Run
local function seek(run, taken)
  return vim.tbl_extend("force", run, { taken = taken })
end

---@param run gchor.Run
---@return table[]
function M.trace(run)
  return vim.list_slice(run.steps, 1, run.taken)
end

--- The values of the first `count` steps. Those of a real program stay when the run goes on differently.
---@param run gchor.Run
---@param count integer
---@return table[]
function M.chosen(run, count)
  local all, first = run.values or run.chosen or {}, {}
  for number = 1, count do
    first[number] = type(all[number]) == "table" and not vim.islist(all[number]) and all[number] or vim.NIL
  end
  return first
end

--- The run that has come to `reached`. If that is how `run` begins, the rest of `run` is kept.
---@param run gchor.Run
---@param reached? table
---@return gchor.Run
local function following(run, reached)
  if not reached then
    return run
  elseif vim.deep_equal(reached.trace, vim.list_slice(run.steps, 1, #reached.trace)) then
    return seek(run, #reached.trace)
  end
  return { steps = reached.trace, taken = #reached.trace, chosen = M.chosen(run, run.taken) }
end

--- How many steps one move takes at `number`: two for a whole message.
---@param position gchor.Position
---@param number integer
---@return integer
local function stride(position, number)
  local send, receive = position.run.steps[number], position.run.steps[number + 1]
  local is_whole = send and send.kind == "send"
    and vim.deep_equal(vim.tbl_extend("force", send, { kind = "receive" }), receive)
  return is_whole and not position.is_apart and 2 or 1
end

--- Where it leads to take `action` after `here`.
---@param position gchor.Position
---@param here table
---@param action table
---@param chosen table[]
---@return table?
local function take(position, here, action, chosen)
  local trace = vim.list_extend(vim.list_slice(here.trace), { action })
  return position.simulate(trace, chosen, not position.is_apart and "delivered" or nil)
end

---@type gchor.Move
function M.redo(position)
  local run, followed = position.run, position.here.followed
  return seek(run, math.min(#run.steps, math.max(run.taken, followed + stride(position, followed + 1))))
end

---@param number integer of the enabled step
---@param typed? table values for its fields
---@return gchor.Move
function M.step(number, typed)
  return function(position)
    local run, here = position.run, position.here
    local step = here.enabled[number]
    if not step then
      return run
    elseif not typed and vim.deep_equal(step.action, run.steps[here.followed + 1]) then
      return M.redo(position)
    end
    local chosen = vim.list_extend(M.chosen(run, here.followed), { typed or vim.NIL })
    local reached = take(position, here, step.action, chosen)
    return reached and { steps = reached.trace, taken = #reached.trace, chosen = chosen } or run
  end
end

---@type gchor.Move
function M.undo(position)
  local run, followed = position.run, position.here.followed
  return seek(run, followed < run.taken and followed or math.max(0, followed - stride(position, followed - 1)))
end

---@type gchor.Move
function M.restart(position)
  return seek(position.run, 0)
end

--- Takes every step that decides nothing.
---@type gchor.Move
function M.to_choice(position)
  local run, here = position.run, position.here
  return following(seek(run, here.followed), position.simulate(here.trace, M.chosen(run, here.followed), "choice"))
end

--- Waiting does not end a run: a server waits between any two requests.
---@param here table
---@return boolean
local function is_over(here)
  return #here.enabled == 0 or (here.fault ~= nil and here.fault.kind ~= "waiting")
end

--- Goes on at random, or starts again if the run is over.
---@type gchor.Move
function M.random(position)
  local here = is_over(position.here) and position.simulate({}, {}) or position.here
  local chosen = M.chosen(position.run, here.followed)
  for _ = 1, MOST_RANDOM_MOVES do
    local step = not is_over(here) and here.enabled[vim.fn.rand() % #here.enabled + 1]
    local reached = step and take(position, here, step.action, chosen)
    if not reached then
      break
    end
    here = reached
  end
  return { steps = here.trace, taken = #here.trace, chosen = chosen }
end

return M
