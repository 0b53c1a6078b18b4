-- A small compiler: coroutines, metatables, closures, errors and much garbage.
-- It writes random expressions, parses them, compiles them to closures, and checks each
-- result against Lua's own compiler.
local scale = SCALE or 1

local seed = 7
local function random(limit)
  seed = (seed * 1103515245 + 12345) & 0x7fffffff
  return (seed >> 8) % limit + 1
end

local OPERATORS = { "|", "~", "&", "+", "-", "*", "%" }
local PRECEDENCE = { ["|"] = 1, ["~"] = 2, ["&"] = 3, ["+"] = 4, ["-"] = 4, ["*"] = 5, ["%"] = 5 }
local APPLY = {}
for _, operator in ipairs(OPERATORS) do
  APPLY[operator] = load("local a, b = ... return a " .. operator .. " b")
end

local function write(depth)
  if depth == 0 or random(8) == 1 then
    return random(2) == 1 and tostring(random(99)) or string.char(119 + random(3))
  end
  local text = ("%s %s %s"):format(write(depth - 1), OPERATORS[random(7)], write(depth - 1))
  return random(3) == 1 and "(" .. text .. ")" or text
end

local function tokens(text)
  return coroutine.wrap(function()
    local at = 1
    while at <= #text do
      local token, after = text:match("^%s*(%w+)()", at)
      if not token then
        token, after = text:match("^%s*(%p)()", at)
      end
      at = after
      coroutine.yield(token)
    end
  end)
end

local function class(methods)
  methods.__index = methods
  return function(fields)
    return setmetatable(fields, methods)
  end
end

local Leaf = class({
  compile = function(self)
    local name, value = self.token, math.tointeger(tonumber(self.token) or 0)
    return function(variables)
      return variables[name] or value
    end
  end,
  __len = function()
    return 1
  end,
})

local Operation = class({
  compile = function(self)
    local apply, left, right = APPLY[self.operator], self.left:compile(), self.right:compile()
    return function(variables)
      return apply(left(variables), right(variables))
    end
  end,
  __len = function(self)
    return 1 + #self.left + #self.right
  end,
})

local function parse(text)
  local read = tokens(text)
  local token = read()
  local function expression(lowest)
    local tree
    if token == "(" then
      token = read()
      tree = expression(1)
    else
      tree = Leaf({ token = token })
    end
    token = read()
    while (PRECEDENCE[token] or 0) >= lowest do
      local operator = token
      token = read()
      local right = expression(PRECEDENCE[operator] + 1)
      tree = Operation({ operator = operator, left = tree, right = right })
    end
    return tree
  end
  return expression(1)
end

for round = 1, scale do
  local nodes, errors, checksum = 0, 0, 0
  for _ = 1, 350 do
    local text = write(5)
    local tree = parse(text)
    local variables = setmetatable({}, { __index = { z = round } })
    local ours, theirs = tree:compile(), load("return " .. text, "=text", "t", variables)
    nodes = nodes + #tree
    for x = 0, 7 do
      variables.x, variables.y = x, random(1000)
      local ran, value = pcall(ours, variables)
      local also_ran, expected = pcall(theirs)
      assert(ran == also_ran and (not ran or value == expected), text)
      if ran then
        checksum = (checksum * 31 + value) & 0xffffff
      else
        errors = errors + 1
      end
    end
  end
  print(round, nodes, errors, checksum)
end
