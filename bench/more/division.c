/* Divides numbers of thousands of bits, and prints them in decimal: long division. */
#include "../workloads/rt.h"

enum { LIMBS = 160 };

/* Leaves the remainder in `top`, whose highest limb is 0. The divisor's highest bit is set. */
static void divide(u32 *top, int length, const u32 *divisor, int size, u32 *quotient) {
    for (int at = length - size - 1; at >= 0; at--) {
        u64 leading = (u64)top[at + size] << 32 | top[at + size - 1], guess = leading / divisor[size - 1];
        if (guess >> 32) guess = 0xffffffff;
        u64 carry = 0;
        long borrow = 0;
        for (int i = 0; i < size; i++) {
            carry += guess * divisor[i];
            borrow += (long)top[at + i] - (u32)carry;
            top[at + i] = borrow, borrow >>= 32, carry >>= 32;
        }
        for (borrow += (long)top[at + size] - (long)carry; borrow < 0; guess--, borrow += carry) {
            carry = 0;
            for (int i = 0; i < size; i++) top[at + i] = carry += (u64)top[at + i] + divisor[i], carry >>= 32;
        }
        top[at + size] = borrow, quotient[at] = guess;
    }
}

long chunk = 1000000000;

static u64 hash_digits(u32 *number, int length, u64 hash) {
    while (length) {
        long rest = 0;
        for (int i = length; i--;) {
            long part = rest << 32 | number[i];
            number[i] = part / chunk, rest = part % chunk;
        }
        for (int digits = rest; digits; digits /= 10) hash = mix(hash, digits % 10);
        while (length && !number[length - 1]) length--;
    }
    return hash;
}

static void run(u64 rounds) {
    u64 hash = 0;
    for (rounds *= 20; rounds--;) {
        u32 top[LIMBS], divisor[LIMBS], quotient[LIMBS];
        int size = 40 + next_random() % 60;
        for (int i = 0; i < LIMBS; i++) top[i] = next_random() * 3, divisor[i] = next_random() * 5;
        top[LIMBS - 1] = 0, divisor[size - 1] |= 1u << 31;
        divide(top, LIMBS, divisor, size, quotient);
        hash = hash_digits(top, size, hash_digits(quotient, LIMBS - size, hash));
    }
    report("division", hash);
}
