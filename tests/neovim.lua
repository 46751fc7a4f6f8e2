-- Run by `tests/external`, after the manual's own lines: edits a file through Neovim's client, as a person would.
local function check(what, found, expected)
  if not vim.deep_equal(found, expected) then
    error(string.format('%s: found %s, expected %s', what, vim.inspect(found), vim.inspect(expected)), 0)
  end
end

local function wait(what, condition)
  check(what, vim.wait(120000, condition, 20), true)
end

local function line(number)
  return vim.api.nvim_buf_get_lines(0, number - 1, number, true)[1]
end

local function go_to(pattern)
  vim.fn.cursor(1, 1)
  check('a search for ' .. pattern, vim.fn.search(pattern) > 0, true)
end

local function ask(method, more)
  local params = vim.tbl_extend('force', vim.lsp.util.make_position_params(0, 'utf-16'), more or {})
  local _, reply = next(vim.lsp.buf_request_sync(0, 'textDocument/' .. method, params, 120000))
  return reply.result
end

local function session()
  vim.fn.writefile({
    '\239\187\191class Nat { Nat add(Nat n) { n } }\r',
    'class Succ extends Nat { Nat pred  Nat add(Nat n) { /* 😀 */ new Succ(this.prde.add(n)) } }\r',
    'new Succ(new Nat()).add(new Nat())\r',
  }, 'nat.fj')
  vim.cmd('edit nat.fj')
  wait('a message', function() return #vim.diagnostic.get(0) == 1 end)
  local message = vim.diagnostic.get(0)[1]
  check('its place', line(2):sub(message.col + 1, message.end_col), 'prde')

  go_to('prde')
  vim.ui.select = function(items, _, choose) choose(items[1], 1) end
  vim.lsp.buf.code_action()
  wait('the quick fix', function() return line(2):find('this.pred.add', 1, true) ~= nil and #vim.diagnostic.get(0) == 0 end)

  go_to('^new Succ')
  check('the result', ask('hover').contents.value:match('to `(.*)`'), 'new Succ(new Nat())')

  go_to('pred\\.add')
  vim.lsp.buf.definition()
  wait('the definition', function() return vim.fn.col('.') == line(2):find('pred') end)

  go_to('add(n)')
  vim.lsp.buf.rename('plus')
  wait('the rename', function() return line(3) == 'new Succ(new Nat()).plus(new Nat())' end)
  check('the references', #ask('references', { context = { includeDeclaration = true } }), 4)

  local edits = ask('formatting', { options = { tabSize = 2, insertSpaces = true } })
  vim.lsp.util.apply_text_edits(edits, vim.api.nvim_get_current_buf(), 'utf-16')
  check('the layout', line(6), '  Nat plus(Nat n) { /* 😀 */ new Succ(this.pred.plus(n)) }')

  vim.api.nvim_buf_set_lines(0, -2, -1, true, { 'new Succ(new Nat()).p' })
  vim.fn.cursor(vim.fn.line('$'), 21)
  check('completion', vim.tbl_map(function(item) return item.label end, ask('completion')), { 'pred', 'plus' })
  check('what Neovim says is deprecated', vim.fn.execute('messages'):match('[^\n]*deprecated[^\n]*'), nil)
end

local passed, failure = pcall(session)
io.stderr:write(passed and '' or failure .. '\n')
vim.cmd(passed and 'qall!' or 'cquit!')
