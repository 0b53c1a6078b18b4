-- A ray tracer: floating point, and small objects with overloaded operators.
-- It uses only operations that IEEE 754 rounds exactly, so every build prints the same.
local scale = SCALE or 1
local WIDTH, HEIGHT = 48, 24
local SHADES = " .:-=+*#%@"

local Vector = {}
Vector.__index = Vector

local function vector(x, y, z)
  return setmetatable({ x = x, y = y, z = z }, Vector)
end

function Vector.__add(a, b)
  return vector(a.x + b.x, a.y + b.y, a.z + b.z)
end

function Vector.__sub(a, b)
  return vector(a.x - b.x, a.y - b.y, a.z - b.z)
end

function Vector.__mul(a, factor)
  return vector(a.x * factor, a.y * factor, a.z * factor)
end

function Vector:dot(other)
  return self.x * other.x + self.y * other.y + self.z * other.z
end

function Vector:unit()
  return self * (1 / math.sqrt(self:dot(self)))
end

local spheres = {
  { centre = vector(0, -101, 4), radius = 100, mirror = 0.2 },
  { centre = vector(0, 0, 4), radius = 1, mirror = 0.5 },
  { centre = vector(-1.9, -0.3, 3.5), radius = 0.7, mirror = 0.1 },
  { centre = vector(1.7, -0.4, 3.2), radius = 0.6, mirror = 0.8 },
  { centre = vector(1.2, 1.3, 6), radius = 1.1, mirror = 0.3 },
}

local function nearest(origin, direction)
  local found, least = nil, math.huge
  for _, sphere in ipairs(spheres) do
    local offset = sphere.centre - origin
    local along = offset:dot(direction)
    local square = along * along - offset:dot(offset) + sphere.radius * sphere.radius
    local distance = square > 0 and along - math.sqrt(square) or -1
    if distance > 1e-6 and distance < least then
      found, least = sphere, distance
    end
  end
  return found, least
end

local function trace(origin, direction, light, bounces)
  local sphere, distance = nearest(origin, direction)
  if not sphere then
    return 0.1 * math.abs(direction.y)
  end
  local point = origin + direction * distance
  local normal = (point - sphere.centre):unit()
  local brightness = nearest(point, light) and 0.1 or math.max(0.1, normal:dot(light))
  if bounces == 0 then
    return brightness
  end
  local mirrored = trace(point, direction - normal * (2 * direction:dot(normal)), light, bounces - 1)
  return brightness * (1 - sphere.mirror) + mirrored * sphere.mirror
end

for frame = 1, scale do
  local light, total = vector(frame / 4 - 1, 1.5, -1):unit(), 0
  for row = 1, HEIGHT do
    local line = {}
    for column = 1, WIDTH do
      local direction = vector(1.6 * column / WIDTH - 0.8, 0.55 - 1.1 * row / HEIGHT, 1):unit()
      local brightness = trace(vector(0, 0, 0), direction, light, 3)
      local shade = math.min(#SHADES, math.floor(brightness * 12) + 1)
      line[column], total = SHADES:sub(shade, shade), total + brightness
    end
    print(table.concat(line))
  end
  print(string.format("%.12f", total))
end
