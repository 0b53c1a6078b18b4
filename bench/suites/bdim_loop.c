/* BDIM as a plain switch loop, to measure Relic against. It counts no steps, looks for no loops,
   and checks neither bounds nor overflow. */

#include <stdio.h>

#define MAX_CODE 4096
#define CELLS 65536

static struct { long long op, i, j, k; } code[MAX_CODE];
static long long mem[CELLS];

int main(int argc, char **argv) {
    FILE *file = argc == 2 ? fopen(argv[1], "r") : NULL;
    if (!file) return 2;
    for (int n = 0; n < MAX_CODE - 1; n++)
        if (fscanf(file, " (%lld,%lld,%lld,%lld)", &code[n].op, &code[n].i, &code[n].j, &code[n].k) != 4)
            break;

    for (long long pc = 0;;) {
        long long op = code[pc].op, i = code[pc].i, j = code[pc].j, k = code[pc].k, rest;
        pc++;
        switch (op) {
        case 0: return 0;
        case 1: if (scanf("%lld", &mem[k]) != 1) return 1; break;
        case 2: mem[k] = mem[i]; break;
        case 3: mem[k] = mem[i] != 1; break;
        case 4: mem[k] = mem[i] == 1 || mem[j] == 1; break;
        case 5: mem[k] = mem[i] == 1 && mem[j] == 1; break;
        case 6: mem[k] = mem[i] + mem[j]; break;
        case 7: mem[k] = mem[i] - mem[j]; break;
        case 8: mem[k] = mem[i] * mem[j]; break;
        case 9:
            rest = mem[i] % mem[j];
            mem[k] = mem[i] / mem[j] - (rest != 0 && (rest ^ mem[j]) < 0);
            break;
        case 10:
            rest = mem[i] % mem[j];
            mem[k] = rest != 0 && (rest ^ mem[j]) < 0 ? rest + mem[j] : rest;
            break;
        case 11: mem[k] = mem[i] == mem[j]; break;
        case 12: mem[k] = mem[i] > mem[j]; break;
        case 13: if (mem[i] == 1) pc = k; break;
        case 14: pc = k; break;
        case 15: printf("%lld\n", mem[i]); break;
        case 16: mem[k] = i; break;
        default: return 1;
        }
    }
}
