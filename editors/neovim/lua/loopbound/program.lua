-- Finds the server's program.
local M = {}

M.ADVICE = 'Put loopbound on PATH, or name it: '
  .. "vim.lsp.config('loopbound', { cmd = { '/path/to/loopbound', 'lsp' } })"

---The one on PATH, or else the one in the tarball or the checkout that holds this plugin.
---@return string
function M.find()
  if vim.fn.executable('loopbound') == 0 then
    local this = vim.fn.resolve(vim.fn.fnamemodify(debug.getinfo(1, 'S').source:sub(2), ':p'))
    local top = this:match('^(.*)/editors/neovim/lua/loopbound/program%.lua$')
    for _, place in ipairs(top and { 'bin', 'target/release' } or {}) do
      local program = vim.fs.joinpath(top, place, 'loopbound')
      if vim.fn.executable(program) == 1 then
        return program
      end
    end
  end
  return 'loopbound'
end

---The program that will run, after the user's changes. Nil if `cmd` is a function.
---@return string?
function M.configured()
  local cmd = vim.lsp.config.loopbound.cmd
  return type(cmd) == 'table' and cmd[1] or nil
end

---False too if Neovim is too old to tell.
---@return boolean
function M.is_enabled()
  return vim.lsp.is_enabled ~= nil and vim.lsp.is_enabled('loopbound')
end

return M
