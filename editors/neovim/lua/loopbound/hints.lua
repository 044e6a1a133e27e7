-- Turns inlay hints on where loopbound attaches, and keeps them right beside another server's.
local M = {}

local HINTS = 'textDocument/inlayHint'
local REFRESH = 'workspace/inlayHint/refresh'

---@class loopbound.Answers
---@field version integer Of the buffer.
---@field hints table<integer, lsp.InlayHint[]> Each client's last answer for that version.

---For each buffer that loopbound is attached to.
---@type table<integer, loopbound.Answers>
local buffers = {}

---Neovim 0.11 draws all servers' hints at the first answer for a version of the buffer, and not
---again. So the slower server's hints are old ones, which raise an error if their line has shrunk,
---and no later answer shows, as after an edit to a header. This mends both.
---@param store lsp.Handler Neovim's own.
---@return lsp.Handler
local function in_step(store)
  return function(err, hints, context, ...)
    local buffer = context.bufnr
    local answers = buffers[buffer]
    if not (answers and hints and context.version == vim.lsp.util.buf_versions[buffer]) then
      return store(err, hints, context, ...)
    end
    local first = answers.version ~= context.version
    if first then
      answers.version, answers.hints = context.version, {}
      for _, client in ipairs(vim.lsp.get_clients({ bufnr = buffer, method = HINTS })) do
        store(nil, {}, vim.tbl_extend('force', context, { client_id = client.id }))
      end
    end
    local changed = not vim.deep_equal(answers.hints[context.client_id] or {}, hints)
    answers.hints[context.client_id] = vim.deepcopy(hints)
    store(err, hints, context, ...)
    if changed and not first then
      vim.lsp.handlers[REFRESH](nil, nil, { method = REFRESH, client_id = context.client_id })
    end
  end
end

---@param event string
---@param callback fun(buffer: integer)
local function on(event, callback)
  vim.api.nvim_create_autocmd(event, {
    group = 'loopbound',
    callback = function(details)
      local client = vim.lsp.get_client_by_id(details.data.client_id)
      if client and client.name == 'loopbound' then
        callback(details.buf)
      end
    end,
  })
end

local ready = false

---Autocommands do this, as a user's own `on_attach` would replace ours.
function M.setup()
  if ready then
    return
  end
  ready = true
  vim.lsp.handlers[HINTS] = vim.lsp.handlers[HINTS] and in_step(vim.lsp.handlers[HINTS])
  vim.api.nvim_create_augroup('loopbound', {})
  on('LspAttach', function(buffer)
    buffers[buffer] = { version = -1, hints = {} }
    if vim.g.loopbound_auto_hints ~= false and vim.g.loopbound_auto_hints ~= 0 then
      vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
    end
  end)
  on('LspDetach', function(buffer)
    buffers[buffer] = nil
  end)
end

return M
