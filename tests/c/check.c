/* Uses the C library as a C99 program would. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lzw.h"

#define CHECK(condition)                                          \
    do {                                                          \
        if (!(condition)) {                                       \
            fprintf(stderr, "line %d: %s\n", __LINE__, #condition); \
            exit(1);                                              \
        }                                                         \
    } while (0)

enum { SIZE = 150000 };

typedef struct {
    const unsigned char *in;
    size_t in_len, read;
    unsigned char *out;
    size_t out_len;
} Job;

static int read_byte(void *context) {
    Job *job = context;
    CHECK(job->read <= job->in_len); /* Never called again after the end. */
    return job->read++ < job->in_len ? job->in[job->read - 1] : -7;
}

static void write_byte(unsigned char byte, void *context) {
    Job *job = context;
    job->out[job->out_len++] = byte;
}

static int read_nothing(void *context) {
    CHECK(context == NULL);
    return -1;
}

static void round_trip(unsigned start, unsigned most, const unsigned char *text, size_t len) {
    Job encoding = {text, len, 0, malloc(3 * len + 1), 0};
    CHECK(lzwEncode(start, most, read_byte, write_byte, &encoding));
    Job decoding = {encoding.out, encoding.out_len, 0, malloc(len + 1), 0};
    CHECK(lzwDecode(start, most, read_byte, write_byte, &decoding));
    CHECK(decoding.out_len == len && memcmp(decoding.out, text, len) == 0);
    free(encoding.out);
    free(decoding.out);
}

static void write_and_reenter(unsigned char byte, void *context) {
    round_trip(9, 9, (const unsigned char *)"again and again", 15);
    write_byte(byte, context);
}

int main(void) {
    static unsigned char text[SIZE];
    unsigned char out[16];
    unsigned long state = 1;
    for (size_t at = 0; at < SIZE; at++) {
        state = (state * 1103515245 + 12345) & 0x7FFFFFFF;
        text[at] = (unsigned char)(state >> 16 & (at < SIZE / 3 ? 3 : 255));
    }
    round_trip(LZW_MINIMUM_BITS, LZW_MINIMUM_BITS, text, SIZE);
    round_trip(9, 12, text, SIZE);
    round_trip(16, 16, text, 0);
    round_trip(LZW_MINIMUM_BITS, LZW_MAXIMUM_BITS, text, SIZE);

    Job known = {(const unsigned char *)"abab", 4, 0, out, 0};
    CHECK(lzwEncode(12, 12, read_byte, write_and_reenter, &known));
    CHECK(known.out_len == 5 && memcmp(out, "\x06\x10\x62\x10\x00", 5) == 0);

    Job damaged = {(const unsigned char *)"\x06\x1F\x00", 3, 0, out, 0};
    CHECK(!lzwDecode(12, 12, read_byte, write_byte, &damaged));
    CHECK(damaged.out_len == 1 && out[0] == 'a');

    CHECK(lzwEncode(16, 16, read_nothing, write_byte, NULL));
    CHECK(!lzwEncode(7, 16, read_nothing, write_byte, NULL));
    CHECK(!lzwEncode(13, 12, read_nothing, write_byte, NULL));
    CHECK(!lzwDecode(8, 25, read_nothing, write_byte, NULL));
    CHECK(!lzwDecode(8, 256 + 16, read_nothing, write_byte, NULL));
    CHECK(!lzwEncode(16, 16, NULL, write_byte, NULL));
    CHECK(!lzwDecode(16, 16, read_nothing, NULL, NULL));
    puts("all passed");
    return 0;
}
