-- Which buffers are C, and the project that each belongs to.
local M = {}

local MARKERS = { 'loopbound.toml', 'compile_commands.json', 'compile_flags.txt', '.git' }
local CPP = { cc = true, cpp = true, cxx = true }

---@param buffer integer
---@return string?
function M.root(buffer)
  return vim.fs.root(buffer, MARKERS)
end

---Neovim calls every `.h` file C++. With no C++ source nearby, it is taken for C.
---@param buffer integer
---@return boolean
function M.is_c(buffer)
  local name = vim.api.nvim_buf_get_name(buffer)
  if vim.bo[buffer].filetype ~= 'cpp' then
    return true
  elseif not vim.endswith(name, '.h') then
    return false
  end
  local function has_cpp(folder, depth)
    return vim.iter(vim.fs.dir(folder, { depth = depth })):any(function(file)
      return CPP[file:match('%.(%a+)$')]
    end)
  end
  local root = M.root(buffer)
  return not (has_cpp(vim.fs.dirname(name), 1) or root and has_cpp(root, 2))
end

return M
