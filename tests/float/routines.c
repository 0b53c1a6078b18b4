/* Software floating point for the tests of --fast-float: true routines, near misses, and a driver.
 * It links no library. To rebuild: ivm64-gcc -O2 -S routines.c. The entry is `start`. */
typedef unsigned int u32;
typedef unsigned long u64;

#define CALLED __attribute__((noipa))

/* A format is named by the number of its fraction bits. */
enum { SINGLE = 23, DOUBLE = 52 };
enum mode { NEAREST, TIES_AWAY, TRUNCATE, FLUSH };

static u64 sign_bit(int format) { return format == SINGLE ? 1ul << 31 : 1ul << 63; }
static u64 infinity(int format) { return sign_bit(format) - (1ul << format); }
static int bias(int format) { return format == SINGLE ? 127 : 1023; }
static u64 magnitude(int format, u64 x) { return x & (sign_bit(format) - 1); }
static int is_nan(int format, u64 x) { return magnitude(format, x) > infinity(format); }

/* This NaN is not the one that any hardware makes, so a call that should not be replaced shows. */
static u64 nan_of(int format) { return infinity(format) | 0x1234; }

/* `count` is below 64. */
CALLED static u64 shift_sticky(u64 x, u64 count) {
    return x >> count | (x >> count << count != x);
}

/* Rounds `significand * 2^(exponent - 62)`, where the significand is from 1 to 2^63 - 1 and the
 * number is not far below the smallest subnormal. */
CALLED static u64 pack(int format, enum mode mode, long exponent, u64 significand) {
    while (!(significand >> 54)) significand <<= 8, exponent -= 8;
    while (!(significand >> 62)) significand <<= 1, exponent--;
    exponent += bias(format);
    if (exponent > 2 * bias(format)) return infinity(format);
    if (exponent < 1) {
        if (mode == FLUSH) return 0;
        significand = shift_sticky(significand, 1 - exponent), exponent = 1;
    }
    u64 half = 1ul << (61 - format), odd = significand >> (62 - format) & 1;
    u64 increment = mode == TRUNCATE ? 0 : mode == TIES_AWAY ? half : half - 1 + odd;
    return ((u64)(exponent - 1) << format) + ((significand + increment) >> (62 - format));
}

/* The same for a number that may be of any size. */
static u64 pack_any(int format, enum mode mode, long exponent, u64 significand) {
    return exponent < -bias(format) - format ? 0 : pack(format, mode, exponent, significand);
}

/* The significand of a finite number other than zero, with its leading bit at bit 61. */
CALLED static u64 unpack(int format, u64 x, long *exponent) {
    u64 field = magnitude(format, x) >> format, fraction = x & ((1ul << format) - 1);
    u64 significand = (field ? fraction | 1ul << format : fraction) << (61 - format);
    *exponent = (long)(field ? field : 1) - bias(format);
    while (!(significand >> 61)) significand <<= 1, --*exponent;
    return significand;
}

CALLED static u64 add(int format, enum mode mode, u64 a, u64 b) {
    if (is_nan(format, a) || is_nan(format, b)) return nan_of(format);
    if (magnitude(format, a) < magnitude(format, b)) {
        u64 larger = b;
        b = a, a = larger;
    }
    u64 sign = a & sign_bit(format), opposite = (a ^ b) & sign_bit(format);
    if (magnitude(format, a) == infinity(format))
        return opposite && magnitude(format, b) == infinity(format) ? nan_of(format) : a;
    if (!magnitude(format, a)) return a & b;
    if (!magnitude(format, b)) return a;
    long high, low;
    u64 x = unpack(format, a, &high), y = unpack(format, b, &low);
    y = high - low > 63 ? 1 : shift_sticky(y, high - low);
    u64 sum = (opposite ? x - y : x + y) & ((1ul << 63) - 1);
    return sum ? sign | pack(format, mode, high + 1, sum) : 0;
}

CALLED static u64 multiply(int format, enum mode mode, u64 a, u64 b) {
    u64 sign = (a ^ b) & sign_bit(format), x = magnitude(format, a), y = magnitude(format, b);
    if (is_nan(format, a) || is_nan(format, b)) return nan_of(format);
    if (x == infinity(format) || y == infinity(format))
        return x && y ? sign | infinity(format) : nan_of(format);
    if (!x || !y) return sign;
    long first, second;
    x = unpack(format, a, &first), y = unpack(format, b, &second);
    u64 x1 = x >> 31, x0 = x & 0x7fffffff, y1 = y >> 31, y0 = y & 0x7fffffff;
    u64 low = x0 * y0, middle = x1 * y0 + x0 * y1 + (low >> 31);
    u64 product = (x1 * y1 + (middle >> 31)) | ((middle | low) << 33 != 0);
    return sign | pack_any(format, mode, first + second + 2, product);
}

CALLED static u64 divide(int format, u64 a, u64 b) {
    u64 sign = (a ^ b) & sign_bit(format), x = magnitude(format, a), y = magnitude(format, b);
    if (is_nan(format, a) || is_nan(format, b)) return nan_of(format);
    if (x == infinity(format) || !y) return x == y ? nan_of(format) : sign | infinity(format);
    if (y == infinity(format) || !x) return sign;
    long first, second;
    x = unpack(format, a, &first) >> 9, y = unpack(format, b, &second) >> 9;
    u64 quotient = 0;
    for (int digit = 0; digit < 6; digit++) x <<= 10, quotient = quotient << 10 | x / y, x %= y;
    return sign | pack_any(format, NEAREST, first - second + 2, quotient | (x != 0));
}

/* -1, 0 or 1 by the order of the two, or 2 if either is NaN. */
CALLED static long compare(int format, u64 a, u64 b) {
    if (is_nan(format, a) || is_nan(format, b)) return 2;
    long x = magnitude(format, a), y = magnitude(format, b);
    if (a & sign_bit(format)) x = -x;
    if (b & sign_bit(format)) y = -y;
    return x < y ? -1 : x > y;
}

CALLED static u64 from_unsigned(int format, u64 x) {
    if (x >> 63) return pack(format, NEAREST, 63, shift_sticky(x, 1));
    return x ? pack(format, NEAREST, 62, x) : 0;
}

static u64 from_signed(int format, long x) {
    return x < 0 ? sign_bit(format) | from_unsigned(format, -(u64)x) : from_unsigned(format, x);
}

/* Out of range it gives 77, which no hardware does. */
CALLED static u64 to_integer(int format, int bits, u64 a) {
    long exponent = (long)(magnitude(format, a) >> format) - bias(format);
    if (exponent < 0) return 0;
    if (exponent >= bits) return 77;
    u64 x = (a << (63 - format) | 1ul << 63) >> (63 - exponent);
    return a & sign_bit(format) ? -x : x;
}

CALLED static u64 convert(int from, int to, u64 a) {
    u64 sign = a & sign_bit(from) ? sign_bit(to) : 0;
    if (is_nan(from, a)) return nan_of(to);
    if (magnitude(from, a) == infinity(from)) return sign | infinity(to);
    if (!magnitude(from, a)) return sign;
    long exponent;
    u64 significand = unpack(from, a, &exponent);
    return sign | pack_any(to, NEAREST, exponent + 1, significand);
}

/* The true routines. */
CALLED u32 add_single(u32 a, u32 b) { return add(SINGLE, NEAREST, a, b); }
CALLED u32 subtract_single(u32 a, u32 b) { return add(SINGLE, NEAREST, a, b ^ 1u << 31); }
CALLED u32 multiply_single(u32 a, u32 b) { return multiply(SINGLE, NEAREST, a, b); }
CALLED u32 divide_single(u32 a, u32 b) { return divide(SINGLE, a, b); }
CALLED int compare_single(u32 a, u32 b) { return compare(SINGLE, a, b); }
CALLED u64 add_double(u64 a, u64 b) { return add(DOUBLE, NEAREST, a, b); }
CALLED u64 subtract_double(u64 a, u64 b) { return add(DOUBLE, NEAREST, a, b ^ 1ul << 63); }
CALLED u64 multiply_double(u64 a, u64 b) { return multiply(DOUBLE, NEAREST, a, b); }
CALLED u64 divide_double(u64 a, u64 b) { return divide(DOUBLE, a, b); }
CALLED long compare_double(u64 a, u64 b) { return compare(DOUBLE, a, b); }
CALLED long unordered_double(u64 a, u64 b) { return is_nan(DOUBLE, a) || is_nan(DOUBLE, b); }
CALLED u32 i32_to_single(int x) { return from_signed(SINGLE, x); }
CALLED u32 u64_to_single(u64 x) { return from_unsigned(SINGLE, x); }
CALLED u64 u32_to_double(u32 x) { return from_unsigned(DOUBLE, x); }
CALLED u64 i64_to_double(long x) { return from_signed(DOUBLE, x); }
CALLED int single_to_i32(u32 a) { return to_integer(SINGLE, 31, a); }
CALLED u64 single_to_u64(u32 a) { return a >> 31 ? 0 : to_integer(SINGLE, 64, a); }
CALLED u32 double_to_u32(u64 a) { return a >> 63 ? 0 : to_integer(DOUBLE, 32, a); }
CALLED long double_to_i64(u64 a) { return to_integer(DOUBLE, 63, a); }
CALLED u64 widen(u32 a) { return convert(SINGLE, DOUBLE, a); }
CALLED u32 narrow(u64 a) { return convert(DOUBLE, SINGLE, a); }

/* A true routine for as long as nothing writes the mode. The driver does, halfway through. */
enum mode rounding_mode = NEAREST;
CALLED u32 add_in_mode(u32 a, u32 b) { return add(SINGLE, rounding_mode, a, b); }

/* The near misses. */
#define MAGIC 0x4123abcdu
u64 calls;
CALLED u32 add_ties_away(u32 a, u32 b) { return add(SINGLE, TIES_AWAY, a, b); }
CALLED u32 multiply_truncating(u32 a, u32 b) { return multiply(SINGLE, TRUNCATE, a, b); }
CALLED u64 multiply_flushing(u64 a, u64 b) { return multiply(DOUBLE, FLUSH, a, b); }
CALLED u32 add_counting(u32 a, u32 b) { return calls++, add_single(a, b); }
CALLED u32 add_magic(u32 a, u32 b) { return add_single(a, b) + (a == MAGIC); }

/* The driver. */
volatile u64 character;
static u64 random_state = 1, hash;

CALLED static u64 next_random(void) {
    random_state = random_state * 6364136223846793005 + 1442695040888963407;
    return random_state ^ random_state >> 32;
}

/* Any class of number, often near 1 and often with a short significand. */
CALLED static u64 operand(int format) {
    u64 kind = next_random() >> 20, bits = next_random() & (2 * sign_bit(format) - 1);
    u64 rest = bits & ~infinity(format);
    if (kind & 16) rest &= -1ul << (kind >> 8) % (format + 1);
    if (kind % 16 == 0) return rest | infinity(format);
    if (kind % 16 < 3) return rest;
    if (kind % 16 < 5) return bits;
    return rest | (bias(format) - 4 + (kind >> 16) % (kind & 32 ? 8 : 72)) << format;
}

CALLED static void mix(u64 value) { hash = (hash ^ value ^ hash >> 32) * 0x100000001b3; }

static void put_char(u64 c) {
    character = c;
    asm volatile("load8! character\n\tput_char");
}

/* Calls each routine once a round, and prints a checksum of all results. The argument is the number
 * of rounds in decimal; none means 3000. */
void start(const char *argument, u64 length) {
    u64 rounds = 0;
    for (u64 i = 0; i < length && argument[i] >= '0' && argument[i] <= '9'; i++)
        rounds = rounds * 10 + (argument[i] - '0');
    if (!rounds) rounds = 3000;
    for (u64 round = 0; round < rounds; round++) {
        u32 a = round % 1000 == 999 ? MAGIC : operand(SINGLE), b = operand(SINGLE);
        u64 x = operand(DOUBLE), y = operand(DOUBLE), n = next_random() >> round % 64;
        if (round == rounds / 2) rounding_mode = TRUNCATE;
        mix(add_single(a, b)), mix(subtract_single(a, b)), mix(multiply_single(a, b));
        mix(divide_single(a, b)), mix(compare_single(a, round % 8 ? b : a));
        mix(add_double(x, y)), mix(subtract_double(x, y)), mix(multiply_double(x, y));
        mix(divide_double(x, y)), mix(compare_double(x, round % 8 ? y : x));
        mix(unordered_double(x, y)), mix(widen(a)), mix(narrow(x));
        mix(i32_to_single(n)), mix(u64_to_single(n)), mix(u32_to_double(n)), mix(i64_to_double(n));
        mix(single_to_i32(a)), mix(single_to_u64(a)), mix(double_to_u32(x)), mix(double_to_i64(x));
        mix(add_in_mode(a, b)), mix(add_ties_away(a, b)), mix(multiply_truncating(a, b));
        mix(multiply_flushing(x, y)), mix(add_counting(a, b)), mix(add_magic(a, b));
    }
    mix(calls);
    for (int shift = 60; shift >= 0; shift -= 4) put_char("0123456789abcdef"[hash >> shift & 15]);
    put_char('\n');
    asm volatile("push! 0\n\texit");
}
