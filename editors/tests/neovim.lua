-- The plugin in real Neovim, with $LOOPBOUND as the server. The tests share a buffer, in order.
local plugin = vim.fs.abspath('editors/neovim')
local project = vim.fn.tempname()
vim.fn.mkdir(project .. '/cpp', 'p')
vim.env.XDG_CACHE_HOME = project
vim.env.PATH = vim.fs.dirname(vim.env.LOOPBOUND) .. ':' .. vim.env.PATH
vim.cmd.cd(project)
vim.o.more = false
vim.o.shortmess = 'aFW'

vim.fn.writefile({ '#define SIZE 8' }, 'size.h')
vim.fn.writefile({
  '#include "size.h"',
  'void put(int value);',
  'void fill(int n) {',
  '    for (int i = 0; i < n; i++) put(i + 1);',
  '    for (int k = 0; k < SIZE; k++) {}',
  '    for (unsigned char c = 0; c < n; c++) {}',
  '}',
}, 'fill.c')

---Repeats `observe` until it gives `expected`.
---@param expected any
---@param observe fun(): any
local function eventually(expected, observe)
  local seen
  local came = vim.wait(120000, function()
    seen = observe()
    return vim.deep_equal(seen, expected)
  end, 20)
  assert(came, ('expected %s, saw %s'):format(vim.inspect(expected), vim.inspect(seen)))
end

---Waits until the screen shows `text` on row `row`, hints and all.
---@param row integer
---@param text string
local function shows(row, text)
  eventually(text, function()
    vim.cmd('redraw!')
    local cells = {}
    for column = 1, vim.o.columns do
      cells[column] = vim.fn.screenstring(row, column)
    end
    return vim.trim(table.concat(cells))
  end)
end

---@return string
local function health()
  vim.cmd('silent checkhealth loopbound')
  local report = table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, false), '\n')
  vim.cmd('bwipeout')
  return report
end

---@param text string
---@param part string
local function contains(text, part)
  assert(text:find(part, 1, true), ('no %q in:\n%s'):format(part, text))
end

local passed = 0

---@param name string
---@param body fun()
local function test(name, body)
  body()
  local messages = vim.fn.execute('messages')
  assert(not messages:find('Error'), messages)
  passed = passed + 1
  io.write('ok: ', name, '\n')
end

test('enabling is all it takes to show hints and problems', function()
  vim.o.signcolumn = 'no'
  vim.opt.runtimepath:append(plugin)
  vim.lsp.enable('loopbound')
  vim.cmd.edit('fill.c')
  shows(4, 'for (int i = 0; i < n; i++) ≤ n put(i + 1);')
  shows(5, 'for (int k = 0; k < SIZE; k++) = 8 {}')
  eventually({ 'may-wrap' }, function()
    return vim.tbl_map(function(problem)
      return problem.code
    end, vim.diagnostic.get(0))
  end)
end)

test("clangd's hints and ours share a line, whichever comes first", function()
  local clangd = vim.env.TOOLS .. '/neovim/bin/clangd'
  vim.lsp.start({ name = 'clangd', cmd = { clangd, '--log=error' } })
  shows(4, 'for (int i = 0; i < n; i++) ≤ n put(value: i + 1);')
  vim.cmd('4substitute/< n/< n - 3/')
  shows(4, 'for (int i = 0; i < n - 3; i++) ≤ n - 3 put(value: i + 1);')
end)

test('K explains the bound', function()
  vim.cmd('normal 4G^K')
  eventually(true, function()
    local popup = vim.b.lsp_floating_preview
    local lines = popup and vim.api.nvim_buf_get_lines(vim.fn.winbufnr(popup), 0, -1, false)
    return table.concat(lines or {}):find('Exactly `n - 3` iterations', 1, true) ~= nil
  end)
  vim.cmd('fclose!')
end)

test('a code action declares the bound', function()
  vim.cmd('normal 5G^')
  vim.lsp.buf.code_action({
    apply = true,
    filter = function(action)
      return vim.startswith(action.title, 'Declare the proved bound')
    end,
  })
  shows(5, '// loopbound: 8')
end)

test('an unsaved edit to a header changes the hint and refutes the declaration', function()
  vim.cmd('botright 3split size.h')
  vim.cmd('substitute/8/80/')
  vim.cmd.wincmd('p')
  shows(6, 'for (int k = 0; k < SIZE; k++) = 80 {}')
  eventually(true, function()
    return vim.iter(vim.diagnostic.get(0)):any(function(problem)
      return problem.code == 'bound-violated'
    end)
  end)
  vim.cmd('only!')
end)

test(':LoopboundDoctor shows how the file is set up', function()
  vim.cmd.runtime('plugin/loopbound.lua')
  vim.cmd.LoopboundDoctor()
  eventually('fill.c: 3 loops, 3 with a bound', vim.api.nvim_get_current_line)
  contains(table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, false), '\n'), '\nNext step\n')
  vim.cmd.close()
end)

test('C++ and its headers are left alone', function()
  vim.fn.writefile({}, 'cpp/list.cpp')
  for _, name in ipairs({ 'cpp/list.cpp', 'cpp/list.h' }) do
    vim.cmd.split(name)
    assert(not require('loopbound.project').is_c(0), name)
    vim.cmd('bwipeout')
  end
end)

test('the help has its tags', function()
  vim.cmd.help('loopbound-settings')
  contains(vim.api.nvim_get_current_line(), 'SETTINGS')
  vim.cmd.helpclose()
end)

test(':checkhealth names the server and the buffer', function()
  local report = health()
  contains(report, vim.trim(vim.fn.system({ vim.env.LOOPBOUND, '--version' })))
  contains(report, 'fill.c, with hints on')
  assert(not report:find('ERROR') and not report:find('WARNING'), report)
end)

test('a missing server is reported, with what to do', function()
  local messages = {}
  vim.notify = function(message)
    table.insert(messages, message)
  end
  vim.lsp.config('loopbound', { cmd = { '/absent/loopbound', 'lsp' } })
  vim.cmd.split('other.c')
  contains(table.concat(messages), '/absent/loopbound was not found')
  contains(health(), 'Put loopbound on PATH')
end)

io.write(('neovim: %d passed, 0 failed\n'):format(passed))
