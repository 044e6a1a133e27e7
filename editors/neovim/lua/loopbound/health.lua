-- :checkhealth loopbound
local program = require('loopbound.program')

local M = {}

---@param command string
local function check_program(command)
  if vim.fn.executable(command) == 0 then
    return vim.health.error(command .. ' was not found', program.ADVICE)
  end
  local result = vim.system({ command, '--version' }, { text = true }):wait(60000)
  local said = vim.trim(result.stdout .. result.stderr)
  if result.code ~= 0 then
    vim.health.error(
      ('%s does not run: %s'):format(command, said),
      'If a library is missing, install Z3, or use the tarball, which carries it.'
    )
  elseif not vim.startswith(said, 'loopbound ') then
    vim.health.error(command .. ' is not loopbound', program.ADVICE)
  else
    vim.health.ok(('%s at %s'):format(said, vim.fn.exepath(command)))
  end
end

local function check_buffers()
  local clients = vim.lsp.get_clients({ name = 'loopbound' })
  if #clients == 0 then
    vim.health.info('No server is running. One starts when you open a C file.')
  end
  for _, client in ipairs(clients) do
    for buffer in pairs(client.attached_buffers) do
      local name = vim.fn.fnamemodify(vim.api.nvim_buf_get_name(buffer), ':~:.')
      if vim.lsp.inlay_hint.is_enabled({ bufnr = buffer }) then
        vim.health.ok(('Attached to %s, with hints on'):format(name))
      else
        vim.health.warn(
          ('Attached to %s, with hints off'):format(name),
          ':lua vim.lsp.inlay_hint.enable(true)'
        )
      end
    end
  end
end

function M.check()
  vim.health.start('loopbound')
  if vim.fn.has('nvim-0.11') == 0 then
    return vim.health.error('Neovim 0.11 or newer is needed')
  end
  local command = program.configured()
  if command then
    check_program(command)
  end
  if vim.lsp.is_enabled and not program.is_enabled() then
    vim.health.warn('Not enabled', "Add vim.lsp.enable('loopbound') to init.lua")
  end
  check_buffers()
end

return M
