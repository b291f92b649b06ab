/* Prints how many times faster than libtiff the C library encodes and decodes a file, as 8 KB strips.
 * Both sides go through the same TIFF in the page cache, and libtiff does all the file's work. */
#define _POSIX_C_SOURCE 199309L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <lzw.h>
#include <tiffio.h>

enum { STRIP = 8192, ROUNDS = 7, MOST = 64 << 20 };

static unsigned char contents[MOST], packed[2 * STRIP], pixels[STRIP];
static uint32_t strips;

static void check(int holds) {
    if (!holds) abort();
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void encode(int is_ours) {
    TIFF *tiff = TIFFOpen("strips.tif", "w");
    lzw_encoder *encoder = lzw_encoder_new(LZW_TIFF, 0);
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, STRIP);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, strips);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 8);
    TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, 1);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_LZW);
    for (uint32_t strip = 0; strip < strips; strip++) {
        unsigned char *plain = contents + (size_t)strip * STRIP;
        size_t len;
        if (is_ours) {
            check(lzw_encode(encoder, plain, STRIP, packed, sizeof packed, &len) == LZW_OK);
            check(TIFFWriteRawStrip(tiff, strip, packed, (tmsize_t)len) > 0);
        } else {
            check(TIFFWriteEncodedStrip(tiff, strip, plain, STRIP) > 0);
        }
    }
    lzw_encoder_free(encoder);
    TIFFClose(tiff);
}

static void decode(int is_ours) {
    TIFF *tiff = TIFFOpen("strips.tif", "r");
    lzw_decoder *decoder = lzw_decoder_new(LZW_TIFF, 0);
    for (uint32_t strip = 0; strip < strips; strip++) {
        if (is_ours) {
            tmsize_t len = TIFFReadRawStrip(tiff, strip, packed, sizeof packed);
            check(len > 0 && lzw_decode_exact(decoder, packed, (size_t)len, pixels, STRIP) == LZW_OK);
        } else {
            check(TIFFReadEncodedStrip(tiff, strip, pixels, STRIP) == STRIP);
        }
    }
    check(memcmp(pixels, contents + (size_t)(strips - 1) * STRIP, STRIP) == 0);
    lzw_decoder_free(decoder);
    TIFFClose(tiff);
}

/* The two libraries alternate. libtiff runs last, so that its file is the one that is decoded. */
static double race(void (*work)(int), int writes) {
    double best[2] = {1e9, 1e9};
    for (int turn = 0; turn < 2 * ROUNDS; turn++) {
        int is_ours = turn % 2 == 0;
        if (writes) remove("strips.tif");
        double start = now();
        work(is_ours);
        double taken = now() - start;
        if (taken < best[is_ours]) best[is_ours] = taken;
    }
    return best[0] / best[1];
}

int main(void) {
    strips = (uint32_t)fread(contents, STRIP, MOST / STRIP, stdin);
    check(strips > 0);
    printf("%f ", race(encode, 1));
    printf("%f\n", race(decode, 0));
    return 0;
}
