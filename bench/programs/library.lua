-- Everyday Lua: strings, sorting, tables and recursion.
local scale = SCALE or 1

local seed = 42
local function random(limit)
  seed = (seed * 1103515245 + 12345) & 0x7fffffff
  return (seed >> 8) % limit + 1
end

local function strings()
  local syllables = { "ar", "chi", "ve", "re", "el", "fra", "me", "sil", "ver", "ha", "li", "de" }
  local words = {}
  for i = 1, 7000 do
    local word = ""
    for _ = 1, random(4) do
      word = word .. syllables[random(#syllables)]
    end
    words[i] = i % 9 == 0 and string.format("%s%d", word:upper(), i) or word
  end
  local text = table.concat(words, " ")
  local counts, distinct = {}, 0
  for word in text:gmatch("%a+") do
    if not counts[word] then
      distinct = distinct + 1
    end
    counts[word] = (counts[word] or 0) + 1
  end
  local swapped, swaps = text:gsub("(%l+)e ", "e%1 ")
  return words, distinct, swaps, swapped:reverse():sub(1, 24)
end

local function sorting(words)
  table.sort(words)
  local numbers = {}
  for i = 1, 10000 do
    numbers[i] = random(1000000)
  end
  table.sort(numbers, function(a, b)
    return a > b
  end)
  return words[#words // 2], numbers[#numbers // 3]
end

local function tables()
  local composite, primes = {}, {}
  for n = 2, 50000 do
    if not composite[n] then
      table.insert(primes, { value = n, gap = n - (#primes > 0 and primes[#primes].value or 0) })
      for multiple = n * n, 50000, n do
        composite[multiple] = true
      end
    end
  end
  local twins = 0
  while #primes > 0 do
    twins = twins + (table.remove(primes).gap == 2 and 1 or 0)
  end
  return twins
end

local function fibonacci(n)
  return n < 2 and n or fibonacci(n - 1) + fibonacci(n - 2)
end

for round = 1, scale do
  local words, distinct, swaps, tail = strings()
  print(round, distinct, swaps, tail)
  print(sorting(words))
  print(tables(), fibonacci(25))
end
