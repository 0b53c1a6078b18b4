/* Heavy use of `double` and the maths library: planets, Fourier transforms and special functions.
 * The first argument is the number of rounds. Each checksum covers every bit of the results,
 * so builds with different maths libraries print different ones. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_ROUNDS = 10, BODIES = 6, TIME_STEPS = 200, POINTS = 1024, SAMPLES = 600 };
static const double PI = 3.14159265358979323846;

typedef struct {
    double position[3], velocity[3], mass;
} Body;

static uint64_t mix(uint64_t checksum, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    checksum = (checksum ^ bits) * 0x100000001b3;
    return checksum ^ checksum >> 29;
}

/* Puts light planets in nearly circular orbits round a heavy body. */
static void place(Body *bodies) {
    bodies[0] = (Body){.mass = 1};
    for (int i = 1; i < BODIES; i++) {
        double radius = pow(1.6, i), angle = 2.4 * i, speed = 1 / sqrt(radius);
        bodies[i] = (Body){{radius * cos(angle), radius * sin(angle), 0.05 * i},
                           {-speed * sin(angle), speed * cos(angle), 0},
                           1e-4 * i};
    }
}

static void attract(Body *a, Body *b, double interval) {
    double offset[3], square = 0;
    for (int axis = 0; axis < 3; axis++) {
        offset[axis] = b->position[axis] - a->position[axis];
        square += offset[axis] * offset[axis];
    }
    double pull = interval / (square * sqrt(square));
    for (int axis = 0; axis < 3; axis++) {
        a->velocity[axis] += offset[axis] * b->mass * pull;
        b->velocity[axis] -= offset[axis] * a->mass * pull;
    }
}

static uint64_t orbit(Body *bodies, uint64_t checksum) {
    const double interval = 0.01;
    for (int step = 0; step < TIME_STEPS; step++) {
        for (int i = 0; i < BODIES; i++)
            for (int j = i + 1; j < BODIES; j++) attract(&bodies[i], &bodies[j], interval);
        for (int i = 0; i < BODIES; i++)
            for (int axis = 0; axis < 3; axis++)
                bodies[i].position[axis] += bodies[i].velocity[axis] * interval;
    }
    for (int i = 0; i < BODIES; i++)
        for (int axis = 0; axis < 3; axis++) checksum = mix(checksum, bodies[i].position[axis]);
    return checksum;
}

/* A radix-2 transform in place, which leaves its result in bit-reversed order. */
static void transform(double *real, double *imaginary) {
    for (int half = POINTS / 2; half > 0; half /= 2) {
        for (int k = 0; k < half; k++) {
            double cosine = cos(PI * k / half), sine = -sin(PI * k / half);
            for (int i = k; i < POINTS; i += 2 * half) {
                double x = real[i] - real[i + half], y = imaginary[i] - imaginary[i + half];
                real[i] += real[i + half];
                imaginary[i] += imaginary[i + half];
                real[i + half] = x * cosine - y * sine;
                imaginary[i + half] = x * sine + y * cosine;
            }
        }
    }
}

static uint64_t spectrum(int round, uint64_t checksum) {
    static double real[POINTS], imaginary[POINTS];
    for (int i = 0; i < POINTS; i++) {
        real[i] = sin(0.05 * (round + 1) * i) * exp(-i / 400.0) + (i * 37 % 101) / 500.0;
        imaginary[i] = 0;
    }
    transform(real, imaginary);
    for (int i = 0; i < POINTS; i++) checksum = mix(checksum, hypot(real[i], imaginary[i]));
    return checksum;
}

static uint64_t functions(int round, uint64_t checksum) {
    for (int i = 1; i <= SAMPLES; i++) {
        double x = i / 100.0 + round / 64.0;
        double y = pow(x, 1.7) * exp(-x) + log(x) * atan2(sin(x), x) + tanh(x - 3);
        checksum = mix(checksum, y > 1 ? fmod(y, 0.37) : (float)y);
        checksum = mix(checksum, (double)(long)floor(y * 1e6));
    }
    return checksum;
}

static void report(const char *name, uint64_t checksum) {
    printf("%s %08x%08x\n", name, (unsigned)(checksum >> 32), (unsigned)checksum);
}

int main(int argc, char **argv) {
    int rounds = argc > 1 ? atoi(argv[1]) : DEFAULT_ROUNDS;
    uint64_t orbits = 0, spectra = 0, values = 0;
    Body bodies[BODIES];
    place(bodies);
    for (int round = 0; round < rounds; round++) {
        orbits = orbit(bodies, orbits);
        spectra = spectrum(round, spectra);
        values = functions(round, values);
    }
    report("orbits", orbits);
    report("spectra", spectra);
    report("functions", values);
    return 0;
}
