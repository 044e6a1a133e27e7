-- Neovim itself only logs that a server's program is missing.
local program = require('loopbound.program')

local command = program.is_enabled() and program.configured()
if command and vim.fn.executable(command) == 0 then
  vim.notify_once(command .. ' was not found: see :checkhealth loopbound', vim.log.levels.WARN)
end
