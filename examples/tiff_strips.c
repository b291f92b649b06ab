/* Prints the pixels of a TIFF's first page. libtiff finds the strips, and lzw decodes them.
 *
 *     cc tiff_strips.c $(pkg-config --cflags --libs lzw libtiff-4) -o tiff_strips
 *     ./tiff_strips image.tif > pixels
 *
 * Each strip is also compared with what libtiff itself makes of it.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <lzw.h>
#include <tiffio.h>

static void fail(const char *message) {
    fprintf(stderr, "tiff_strips: %s\n", message);
    exit(1);
}

static uint16_t field(TIFF *tiff, uint32_t tag) {
    uint16_t value = 0;
    TIFFGetFieldDefaulted(tiff, tag, &value);
    return value;
}

/* With this predictor, a sample is stored as its difference from the one to its left. */
static void undo_differences(TIFF *tiff, unsigned char *pixels, size_t len) {
    size_t row = (size_t)TIFFScanlineSize(tiff), step = 1;
    if (field(tiff, TIFFTAG_PLANARCONFIG) == PLANARCONFIG_CONTIG)
        step = field(tiff, TIFFTAG_SAMPLESPERPIXEL);
    for (size_t at = 0; at < len; at++)
        if (at % row >= step) pixels[at] += pixels[at - step];
}

int main(int count, char **arguments) {
    if (count != 2) fail("name one TIFF file");
    TIFF *tiff = TIFFOpen(arguments[1], "r");
    if (!tiff) return 1;
    if (field(tiff, TIFFTAG_COMPRESSION) != COMPRESSION_LZW || TIFFIsTiled(tiff) ||
        field(tiff, TIFFTAG_BITSPERSAMPLE) > 8)
        fail("this example takes only LZW strips of up to 8 bits a sample");

    lzw_decoder *decoder = lzw_decoder_new(LZW_TIFF, 0);
    tmsize_t room = TIFFStripSize(tiff);
    unsigned char *pixels = malloc((size_t)room), *expected = malloc((size_t)room);
    for (uint32_t strip = 0; strip < TIFFNumberOfStrips(tiff); strip++) {
        tmsize_t packed_len = TIFFRawStripSize(tiff, strip);
        unsigned char *packed = packed_len > 0 ? malloc((size_t)packed_len) : NULL;
        if (!pixels || !expected || !packed) fail("a strip is empty, or too large");
        tmsize_t len = TIFFReadEncodedStrip(tiff, strip, expected, room);
        if (len < 0 || TIFFReadRawStrip(tiff, strip, packed, packed_len) < 0) return 1;
        if (field(tiff, TIFFTAG_FILLORDER) == FILLORDER_LSB2MSB) TIFFReverseBits(packed, packed_len);

        if (lzw_decode_exact(decoder, packed, (size_t)packed_len, pixels, (size_t)len) != LZW_OK)
            fail(lzw_decoder_message(decoder));

        if (field(tiff, TIFFTAG_PREDICTOR) == PREDICTOR_HORIZONTAL)
            undo_differences(tiff, pixels, (size_t)len);
        if (memcmp(pixels, expected, (size_t)len) != 0) fail("a strip differs from libtiff's");
        if (fwrite(pixels, 1, (size_t)len, stdout) != (size_t)len) fail("cannot write");
        free(packed);
    }
    free(pixels);
    free(expected);
    lzw_decoder_free(decoder);
    TIFFClose(tiff);
    return fclose(stdout) != 0;
}
