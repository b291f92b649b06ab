/* Decodes its standard input as a whole and then byte by byte, and prints the grade and the result
 * of each. Its argument is the number of the format. */
#include <stdio.h>
#include <stdlib.h>

#include <lzw.h>

enum { MOST = 1 << 20 };

static void report(const lzw_decoder *decoder, lzw_result result) {
    lzw_grade grade = lzw_decoder_grade(decoder);
    int has_finding = *lzw_decoder_finding(decoder) != 0;
    printf("%d %d%s\n", grade, result, has_finding == (grade != LZW_GRADE_NONE) ? "" : " wrong");
}

int main(int count, char **arguments) {
    static unsigned char in[MOST], out[MOST];
    size_t len = fread(in, 1, MOST, stdin), read, written;
    lzw_decoder *decoder = lzw_decoder_new((lzw_format)atoi(arguments[count - 1]), 0);
    lzw_result result = LZW_NEEDS_INPUT;
    report(decoder, lzw_decode(decoder, in, len, out, MOST, &written));
    for (size_t at = 0; at < len && result == LZW_NEEDS_INPUT; at++)
        result = lzw_decode_piece(decoder, in + at, 1, &read, out, MOST, &written);
    if (result == LZW_NEEDS_INPUT) result = lzw_decode_finish(decoder, out, MOST, &written);
    report(decoder, result);
    lzw_decoder_free(decoder);
    return 0;
}
