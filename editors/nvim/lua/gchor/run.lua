-- The moves of the simulator. The server keeps no state, so a run is only its steps.
local M = {}

--- A protocol need not end, so a random run pauses after this many steps.
local MOST_RANDOM_STEPS = 60

--- It keeps the steps that were undone or that an edit made impossible, so that they can return.
---@class gchor.Run
---@field steps table[]
---@field taken integer how many of the steps are taken, if they are possible
---@field origin? string where the steps come from, until the user takes another

--- Gives the run after a move. `here` is where `run` has led, and `simulate` says that of any trace.
---@alias gchor.Move fun(run: gchor.Run, here: table, simulate: fun(trace: table[]): table?): gchor.Run

---@param run gchor.Run
---@param taken integer
---@return gchor.Run
local function seek(run, taken)
  return { steps = run.steps, taken = taken, origin = run.origin }
end

---@param run gchor.Run
---@return table[]
function M.trace(run)
  return vim.list_slice(run.steps, 1, run.taken)
end

---@param number integer of the enabled step
---@return gchor.Move
function M.step(number)
  return function(run, here)
    local step = here.enabled[number]
    if not step then
      return run
    elseif vim.deep_equal(step.action, run.steps[here.followed + 1]) then
      return seek(run, here.followed + 1)
    end
    local steps = vim.list_slice(run.steps, 1, here.followed)
    table.insert(steps, step.action)
    return { steps = steps, taken = #steps }
  end
end

---@type gchor.Move
function M.undo(run, here)
  return seek(run, math.max(0, here.followed - 1))
end

---@type gchor.Move
function M.redo(run, here)
  return seek(run, math.min(#run.steps, math.max(run.taken, here.followed + 1)))
end

---@type gchor.Move
function M.restart(run)
  return seek(run, 0)
end

--- Waiting does not end a run: a server waits between any two requests.
---@param here table
---@return boolean
local function is_over(here)
  return #here.enabled == 0 or (here.fault ~= nil and here.fault.kind ~= "waiting")
end

--- Goes on at random, or starts again if the run is over.
---@type gchor.Move
function M.random(run, here, simulate)
  local steps = is_over(here) and {} or vim.list_slice(run.steps, 1, here.followed)
  for _ = 1, MOST_RANDOM_STEPS do
    local reached = simulate(steps)
    if not reached or is_over(reached) then
      break
    end
    table.insert(steps, reached.enabled[vim.fn.rand() % #reached.enabled + 1].action)
  end
  return { steps = steps, taken = #steps }
end

return M
