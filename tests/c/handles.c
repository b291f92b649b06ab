/* Calls every function that takes a handle. It is both C99 and C++. Its argument is the folder of
 * golden streams, and its standard input their contents. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <lzw.h>

#define CHECK(condition)                                            \
    do {                                                            \
        if (!(condition)) {                                         \
            fprintf(stderr, "line %d: %s\n", __LINE__, #condition); \
            exit(1);                                                \
        }                                                           \
    } while (0)

enum { MOST = 1 << 20 };
typedef unsigned char byte;

static const struct {
    const char *golden;
    lzw_format format;
    unsigned parameter;
} KINDS[] = {
    {"z", LZW_Z, 0},           {"gif", LZW_GIF, 0},
    {"tiff", LZW_TIFF, 0},     {"pdf", LZW_PDF, LZW_LATE_CHANGE},
    {"nelson", LZW_NELSON, 0}, {"fixed12", LZW_FIXED12, 0}, {"sedgewick", LZW_SEDGEWICK, 0},
    {"variable", LZW_VARIABLE, LZW_WIDTHS(9, 12)},
    {NULL, LZW_Z, 9},          {NULL, LZW_Z, 12 | LZW_NARROW_9_BIT | LZW_BEST},
    {NULL, LZW_PDF, 0},        {NULL, LZW_VARIABLE, LZW_WIDTHS(24, 24)},
};

static size_t least(size_t one, size_t other) { return one < other ? one : other; }

/* Every buffer is uninitialised and has no spare bytes, so that valgrind sees any bad access. */
static void round_trip(lzw_encoder *e, lzw_decoder *d, const byte *text, size_t len, size_t step) {
    size_t room = lzw_encode_bound(e, len), packed_len, read, written, at = 0, done = 0;
    byte *packed = (byte *)malloc(room), *out = (byte *)malloc(len), *piece = (byte *)malloc(step);
    lzw_result result;
    CHECK(lzw_encode(e, text, len, packed, room, &packed_len) == LZW_OK);
    CHECK(lzw_decode(d, packed, packed_len, out, len, &written) == LZW_OK);
    CHECK(written == len && memcmp(out, text, len) == 0);
    CHECK(lzw_decode_exact(d, packed, packed_len, out, len / 2) == LZW_OK);
    CHECK(memcmp(out, text, len / 2) == 0);
    if (len > 0) {
        CHECK(lzw_decode(d, packed, packed_len, out, len - 1, &written) == LZW_NO_ROOM);
        /* Half of a tiny stream may still hold its one byte. */
        CHECK(len == 1 || lzw_decode_exact(d, packed, packed_len / 2, out, len) == LZW_CUT);
        CHECK(lzw_encode(e, text, len, packed, packed_len - 1, &written) == LZW_NO_ROOM);
        CHECK(lzw_encode(e, text, len, packed, packed_len, &written) == LZW_OK);
    }
    do {
        read = 0;
        result = at < len ? lzw_encode_piece(e, text + at, least(len - at, 999), &read, piece, step, &written)
                          : lzw_encode_finish(e, piece, step, &written);
        CHECK(done + written <= packed_len && memcmp(piece, packed + done, written) == 0);
        at += read, done += written;
    } while (result == LZW_NEEDS_INPUT || result == LZW_NO_ROOM);
    CHECK(result == LZW_OK && done == packed_len);
    at = done = 0;
    do {
        read = 0;
        result = at < packed_len
                     ? lzw_decode_piece(d, packed + at, least(packed_len - at, 255), &read, piece, step, &written)
                     : lzw_decode_finish(d, piece, step, &written);
        CHECK(done + written <= len && memcmp(piece, text + done, written) == 0);
        at += read, done += written;
    } while (result == LZW_NEEDS_INPUT || result == LZW_NO_ROOM);
    CHECK(result == LZW_OK && done == len);
    free(packed), free(out), free(piece);
}

static void check_failures(lzw_encoder *e, lzw_decoder *d) {
    byte out[64];
    size_t read, written;
    CHECK(!lzw_decoder_new(LZW_TIFF, 8) && !lzw_encoder_new(LZW_GIF, 9));
    CHECK(!lzw_decoder_new((lzw_format)0, 0));
    CHECK(lzw_decoder_reset(d, LZW_FIXED12, 0) == LZW_OK);
    CHECK(lzw_decoder_reset(d, LZW_Z, 17) == LZW_WRONG_CALL);
    CHECK(lzw_decode(d, "\x06\x1F\x00", 3, out, 64, &written) == LZW_BAD_DATA);
    CHECK(written == 1 && out[0] == 'a' && lzw_decoder_offset(d) == 1);
    CHECK(strstr(lzw_decoder_message(d), "code 3840"));
    CHECK(lzw_decoder_reset(d, LZW_TIFF, 0) == LZW_OK);
    CHECK(!*lzw_decoder_message(d) && lzw_decoder_offset(d) == -1);
    CHECK(lzw_decode(d, "\x80\x18\x40", 3, out, 64, &written) == LZW_CUT && written == 1);
    CHECK(lzw_decode_exact(d, "\x80\x18\x40", 3, out, 1) == LZW_OK);

    CHECK(lzw_encoder_reset(e, LZW_GIF, 2) == LZW_OK);
    CHECK(lzw_encode(e, "\1\2\7", 3, out, 64, &written) == LZW_BAD_DATA);
    CHECK(lzw_encoder_offset(e) == 2 && strstr(lzw_encoder_message(e), "alphabet"));
    CHECK(lzw_encode_finish(e, out, 64, &written) == LZW_OK);
    CHECK(lzw_encode_piece(e, "\1", 1, &read, out, 64, &written) == LZW_WRONG_CALL);

    CHECK(lzw_decode_exact(NULL, "a", 1, out, 1) == LZW_WRONG_CALL);
    CHECK(lzw_decode_exact(d, NULL, 1, out, 1) == LZW_WRONG_CALL);
    CHECK(lzw_decode_exact(d, "a", 1, NULL, 1) == LZW_WRONG_CALL);
    CHECK(lzw_decode_exact(d, out, 9, out + 8, 9) == LZW_WRONG_CALL);
    CHECK(lzw_decode(d, "a", 1, out, 1, NULL) == LZW_WRONG_CALL);
    CHECK(lzw_decode_piece(d, "a", 1, NULL, out, 1, &written) == LZW_WRONG_CALL);
    CHECK(lzw_encode(NULL, "a", 1, out, 9, &written) == LZW_WRONG_CALL && written == 0);
    CHECK(lzw_encode_bound(NULL, 1) == 0 && lzw_encode_bound(e, (size_t)-1) == 0);
    CHECK(*lzw_encoder_message(NULL) && lzw_decoder_offset(NULL) == -1);
    lzw_decoder_free(NULL), lzw_encoder_free(NULL);
}

static void check_order_of_calls(lzw_encoder *e, lzw_decoder *d) {
    byte packed[64], out[64];
    size_t len, read, written;
    CHECK(lzw_encoder_reset(e, LZW_FIXED12, 0) == LZW_OK && lzw_decoder_reset(d, LZW_FIXED12, 0) == LZW_OK);
    CHECK(lzw_encode_piece(e, "hello", 5, &read, out, 64, &written) == LZW_NEEDS_INPUT);
    CHECK(lzw_encode(e, "abcd", 4, packed, 64, &len) == LZW_OK);
    CHECK(lzw_encode_piece(e, "world", 5, &read, out, 64, &written) == LZW_WRONG_CALL);
    CHECK(lzw_encode_finish(e, out, 64, &written) == LZW_WRONG_CALL);

    CHECK(lzw_decode_piece(d, packed, 3, &read, out, 64, &written) == LZW_NEEDS_INPUT);
    CHECK(lzw_decode(d, packed, len, out, 64, &written) == LZW_OK && written == 4);
    CHECK(lzw_decode_piece(d, packed + 3, 3, &read, out, 64, &written) == LZW_WRONG_CALL);
    CHECK(lzw_decoder_reset(d, LZW_FIXED12, 0) == LZW_OK);
    CHECK(lzw_decode_piece(d, packed, len, &read, out, 64, &written) == LZW_NEEDS_INPUT);
    CHECK(lzw_decode_finish(d, out, 64, &written) == LZW_OK);
    CHECK(lzw_decode_piece(d, packed, len, &read, out, 64, &written) == LZW_WRONG_CALL);
}

/* Checks that damage which leaves every code valid is still reported. */
static void check_doubts(lzw_encoder *e, lzw_decoder *d, const byte *text, size_t len) {
    static byte packed[MOST], out[MOST], again[MOST];
    size_t packed_len, second_len, written, joined = 0;
    CHECK(!lzw_encoder_new(LZW_Z, 9 | LZW_NARROW_9_BIT));
    CHECK(lzw_encoder_reset(e, LZW_Z, 0) == LZW_OK && lzw_decoder_reset(d, LZW_Z, 0) == LZW_OK);
    CHECK(lzw_encode(e, text, len, packed, MOST, &packed_len) == LZW_OK && packed_len > 1000);
    memset(packed + packed_len - 600, 0, 512);
    CHECK(lzw_decode(d, packed, packed_len, out, MOST, &written) == LZW_SUSPECT && written > 0);
    for (size_t first = 30; first < 60; first++) {
        CHECK(lzw_encode(e, text, first, packed, MOST, &packed_len) == LZW_OK);
        CHECK(lzw_encode(e, "hello world", 11, packed + packed_len, 99, &second_len) == LZW_OK);
        packed_len += second_len;
        lzw_result result = lzw_decode(d, packed, packed_len, out, MOST, &written);
        if (result == LZW_OK && !strstr(lzw_decoder_finding(d), "second .Z")) {
            /* A join may go unreported only if a sound file has exactly the same bytes. */
            CHECK(lzw_encode(e, out, written, again, MOST, &written) == LZW_OK);
            CHECK(written == packed_len && memcmp(again, packed, written) == 0);
        }
        joined += strstr(lzw_decoder_message(d), "second .Z") != NULL;
    }
    CHECK(joined > 0);
}

int main(int count, char **arguments) {
    static byte text[MOST], golden[MOST], packed[MOST], noise[70000];
    size_t len = fread(text, 1, MOST, stdin), written;
    lzw_encoder *e = lzw_encoder_new(LZW_TIFF, 0);
    lzw_decoder *d = lzw_decoder_new(LZW_TIFF, 0);
    uint32_t state = 1;
    CHECK(count == 2 && len > 0 && strcmp(lzw_version(), LZW_VERSION) == 0);
    for (size_t at = 0; at < sizeof noise; at++) noise[at] = (byte)((state = state * 69069 + 1) >> 24);
    for (size_t kind = 0; kind < sizeof KINDS / sizeof *KINDS; kind++) {
        const size_t lens[] = {0, 1, 300, sizeof noise};
        unsigned for_encoding = KINDS[kind].parameter & ~LZW_NARROW_9_BIT;
        CHECK(lzw_encoder_reset(e, KINDS[kind].format, for_encoding) == LZW_OK);
        CHECK(lzw_decoder_reset(d, KINDS[kind].format, KINDS[kind].parameter) == LZW_OK);
        for (size_t at = 0; at < 4; at++) round_trip(e, d, noise, lens[at], 33);
        round_trip(e, d, text, len, 9000);
        if (KINDS[kind].golden) {
            char path[4096];
            snprintf(path, sizeof path, "%s/stream.%s", arguments[1], KINDS[kind].golden);
            FILE *file = fopen(path, "rb");
            CHECK(file && lzw_encode(e, text, len, packed, MOST, &written) == LZW_OK);
            CHECK(fread(golden, 1, MOST, file) == written && memcmp(golden, packed, written) == 0);
            fclose(file);
        }
    }
    check_order_of_calls(e, d);
    check_doubts(e, d, text, len);
    check_failures(e, d);
    lzw_encoder_free(e), lzw_decoder_free(d);
    puts("all passed");
    return 0;
}
