/* Filters noise and takes its spectrum in 16-bit fixed point: signed products and shifts. */
#include "../workloads/rt.h"

enum { BITS = 10, POINTS = 1 << BITS, TAPS = 31 };
typedef struct {
    short real, imaginary;
} Complex;

static Complex twiddles[POINTS / 2];
static short noise[POINTS + TAPS], taps[TAPS];

static short saturated(int x) { return x > 32767 ? 32767 : x < -32768 ? -32768 : x; }

static void build_tables(void) {
    long cosine = 1 << 30, sine = 0;
    for (int i = 0; i < POINTS / 2; i++) {
        twiddles[i] = (Complex){saturated(cosine >> 15), saturated(-sine >> 15)};
        cosine -= sine * 6588397 >> 30;
        sine += cosine * 6588397 >> 30;
    }
    for (int i = 0; i < TAPS; i++) taps[i] = twiddles[i * 16].imaginary / (i - 40);
}

static void transform(Complex *x) {
    for (int i = 1, j = 0; i < POINTS; i++) {
        int bit = POINTS / 2;
        for (; j & bit; bit >>= 1) j ^= bit;
        j |= bit;
        if (i < j) {
            Complex swapped = x[i];
            x[i] = x[j], x[j] = swapped;
        }
    }
    for (int half = 1; half < POINTS; half *= 2)
        for (int start = 0; start < POINTS; start += 2 * half)
            for (int k = 0; k < half; k++) {
                Complex w = twiddles[k * (POINTS / 2 / half)], *a = x + start + k, *b = a + half;
                int real = (w.real * b->real >> 15) - (w.imaginary * b->imaginary >> 15);
                int imaginary = (w.real * b->imaginary >> 15) + (w.imaginary * b->real >> 15);
                *b = (Complex){(a->real - real) / 2, (a->imaginary - imaginary) / 2};
                *a = (Complex){(a->real + real) / 2, (a->imaginary + imaginary) / 2};
            }
}

static void run(u64 rounds) {
    u64 hash = 0;
    build_tables();
    for (rounds *= 16; rounds--;) {
        Complex x[POINTS];
        for (int i = 0; i < POINTS + TAPS; i++) noise[i] = next_random();
        for (int i = 0; i < POINTS; i++) {
            int sum = 0;
            for (int t = 0; t < TAPS; t++) sum += taps[t] * noise[i + t];
            x[i] = (Complex){saturated(sum >> 13), 0};
        }
        transform(x);
        for (int i = 0; i < POINTS; i++) hash = mix(hash, x[i].real * x[i].imaginary);
    }
    report("signal", hash);
}
