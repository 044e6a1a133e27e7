local project = require('loopbound.project')

require('loopbound.hints').setup()

---@type vim.lsp.Config
return {
  cmd = { require('loopbound.program').find(), 'lsp' },
  filetypes = { 'c', 'cpp' },
  root_dir = function(buffer, start)
    if project.is_c(buffer) then
      start(project.root(buffer))
    end
  end,
}
