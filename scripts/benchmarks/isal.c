/* Times ISA-L's encoder, with the input and output of schemes/examples/encode.rs. */
#include <isa-l/erasure_code.h>
#include <stdio.h>
#include <time.h>

enum { BLOCKS = 10, LENGTH = 8192, BATCHES = 20, BATCH = 20 };
typedef void encoder(int, int, int, unsigned char *, unsigned char **, unsigned char **);

static _Alignas(64) unsigned char originals[BLOCKS][LENGTH], coded[BLOCKS][LENGTH];
static unsigned char matrix[BLOCKS * BLOCKS], tables[32 * BLOCKS * BLOCKS];

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

static void measure(const char *name, encoder *encode) {
    unsigned char *sources[BLOCKS], *outputs[BLOCKS];
    for (int block = 0; block < BLOCKS; block++) {
        sources[block] = originals[block];
        outputs[block] = coded[block];
    }
    double fastest = 1e9;
    for (int batch = 0; batch < BATCHES; batch++) {
        double start = now();
        for (int round = 0; round < BATCH; round++)
            encode(LENGTH, BLOCKS, BLOCKS, tables, sources, outputs);
        double each = (now() - start) / BATCH;
        fastest = each < fastest ? each : fastest;
    }
    printf("%s %e ", name, fastest);
    for (int block = 0; block < BLOCKS; block++)
        for (int byte = 0; byte < LENGTH; byte++)
            printf("%02x", coded[block][byte]);
    putchar('\n');
}

int main(void) {
    if (!fread(matrix, sizeof matrix, 1, stdin) || !fread(originals, sizeof originals, 1, stdin))
        return 1;
    /* Outside the timing, which favours ISA-L: random coding needs new tables for every matrix. */
    ec_init_tables(BLOCKS, BLOCKS, matrix, tables);
    measure("isa-l", ec_encode_data);
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2"))
        measure("isa-l-avx2", ec_encode_data_avx2);
#endif
    return 0;
}
