/* Packs made-up text with hash chains and unpacks it again: byte-wise compression. */
#include "../workloads/rt.h"

enum { SIZE = 60000, WINDOW = 4096, SHORTEST = 3, LONGEST = 18, TRIES = 16 };
static u8 text[SIZE + LONGEST], packed[2 * SIZE], unpacked[SIZE + LONGEST];
static u16 newest[4096], older[WINDOW];

static void write_text(void) {
    for (u32 at = 0; at < SIZE;) {
        u32 word = next_random() % 40 * (next_random() % 12);
        for (u32 length = 2 + word % 7; length-- && at < SIZE; word = word * 31 + 7) text[at++] = 'a' + word % 23;
        if (at < SIZE) text[at++] = ' ';
    }
}

/* Enters the bytes at `at` into their chain, and gives the place before them in it. */
static u32 remember(u32 at) {
    u16 *head = &newest[(text[at] << 6 ^ text[at + 1] << 3 ^ text[at + 2]) & 4095];
    u32 previous = older[at % WINDOW] = *head;
    *head = at;
    return previous;
}

static u32 pack(void) {
    u8 *out = packed, *flags = 0;
    memset(newest, 0, sizeof newest);
    for (u32 at = 0, items = 0; at < SIZE; items++) {
        u32 best = 0, distance = 0, from = remember(at);
        for (int tries = TRIES; tries-- && from && at - from < WINDOW; from = older[from % WINDOW]) {
            u32 length = 0;
            while (length < LONGEST && text[from + length] == text[at + length]) length++;
            if (length > best) best = length, distance = at - from;
        }
        if (items % 8 == 0) *(flags = out++) = 0;
        if (best < SHORTEST) {
            *out++ = text[at++];
            continue;
        }
        *flags |= 1 << items % 8;
        *out++ = distance, *out++ = distance >> 8 << 4 | (best - SHORTEST);
        while (++at, --best && at < SIZE) remember(at);
    }
    return out - packed;
}

static void unpack(const u8 *in, const u8 *end) {
    u8 *out = unpacked;
    for (u32 flags = 1; in < end; flags >>= 1) {
        if (flags == 1) flags = *in++ | 256;
        if (!(flags & 1)) {
            *out++ = *in++;
            continue;
        }
        const u8 *from = out - (in[0] | in[1] >> 4 << 8);
        for (int length = SHORTEST + (in[1] & 15); length--;) *out++ = *from++;
        in += 2;
    }
}

static void run(u64 rounds) {
    u64 hash = 0;
    while (rounds--) {
        write_text();
        u32 size = pack();
        unpack(packed, packed + size);
        for (u32 at = 0; at < SIZE; at++) hash = mix(hash, unpacked[at] + size);
    }
    report("lz", hash);
}
