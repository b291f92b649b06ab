/* LZW for C and C++: Unix .Z, the streams in GIF, TIFF and PDF, and the classic teaching formats.
 *
 *     lzw_decoder *d = lzw_decoder_new(LZW_TIFF, 0);
 *     if (lzw_decode_exact(d, in, in_len, out, out_len) != LZW_OK)
 *         fprintf(stderr, "%s\n", lzw_decoder_message(d));
 *     lzw_decoder_free(d);
 *
 * Compile with `pkg-config --cflags --libs lzw`. These rules hold for every function:
 *
 * - A handle serves any number of streams, on one thread at a time. There is no global state.
 * - A null pointer gives LZW_WRONG_CALL. A buffer of length 0 may be null.
 * - `out` need not be initialised, and must not overlap `in`. All of it may be used as scratch, so
 *   the bytes beyond `*written` are unspecified.
 * - `*read` and `*written` are always set. After a failure to decode, `*written` counts the bytes
 *   before the fault.
 */
#ifndef LZW_H
#define LZW_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define LZW_VERSION "0.1.2"

/* Returns the LZW_VERSION of the library that is linked. */
const char *lzw_version(void);

/* Each format takes one parameter, where 0 means its default. */
typedef enum lzw_format {
    LZW_Z = 1,       /* The widest code, 9 to 16; default 16. Decoding reads it from the header. */
    LZW_GIF = 2,     /* The minimum code size, 2 to 8 (1 to 11 to decode); default 8. The data has
                        no sub-block lengths. */
    LZW_TIFF = 3,    /* None. One strip or tile; decoding recognises the old style too. */
    LZW_PDF = 4,     /* LZW_LATE_CHANGE if EarlyChange is 0. */
    LZW_NELSON = 5,  /* The code width, 12 to 14; default 12. */
    LZW_FIXED12 = 6, /* None. */
    LZW_VARIABLE = 7, /* LZW_WIDTHS(first, widest), each 8 to 24; default 16 and 16. */
    LZW_SEDGEWICK = 8 /* None. */
} lzw_format;

#define LZW_WIDTHS(first, widest) ((first) << 8 | (widest))
#define LZW_LATE_CHANGE 0x10000u
/* Add this to LZW_Z's parameter, to decode a 9-bit .Z from 7-Zip or ncompress 5. Encoders
 * refuse it. */
#define LZW_NARROW_9_BIT 0x20000u
/* Add this to any parameter, to encode slowly for a smaller stream. */
#define LZW_BEST 0x40000u

typedef enum lzw_result {
    LZW_OK = 0,
    LZW_NEEDS_INPUT = 1,    /* Only for pieces: all input was taken. Supply more, or finish. */
    LZW_NO_ROOM = 2,        /* `out` is full. With pieces that is no failure: call again. */
    LZW_BAD_DATA = 3,       /* The stream is damaged, or a byte exceeds a GIF's code size. */
    LZW_CUT = 4,            /* The stream stops too early. */
    LZW_WRONG_CALL = 5,     /* A null pointer, a bad parameter, or input after the finish. */
    LZW_INTERNAL_ERROR = 6, /* A bug in lzw. The handle can only be freed. */
    LZW_SUSPECT = 7         /* A .Z has been decoded to its end, but shows signs of damage. */
} lzw_result;

/* How serious the worst finding about a stream is. The lzw command gives the same grades. */
typedef enum lzw_grade {
    LZW_GRADE_NONE = 0,    /* Nothing was noticed. */
    LZW_GRADE_NOTE = 1,    /* Nothing is missing. The result is LZW_OK. */
    LZW_GRADE_ODD = 2,     /* Sound files can look like this too. The result is LZW_OK, except that
                              a missing end code gives LZW_CUT. */
    LZW_GRADE_SUSPECT = 3, /* It looks damaged. The result is LZW_SUSPECT. */
    LZW_GRADE_LOST = 4     /* Data is wrong or missing. The result is LZW_BAD_DATA or LZW_CUT. */
} lzw_grade;

/* Decoding */

typedef struct lzw_decoder lzw_decoder;

/* Returns NULL if the format or its parameter is not valid. */
lzw_decoder *lzw_decoder_new(lzw_format format, unsigned parameter);

/* Does nothing for NULL. */
void lzw_decoder_free(lzw_decoder *decoder);

/* Begins a new stream of pieces, and keeps the memory. A new handle needs no reset, and none is
 * needed before or after a call that decodes a whole stream. But such a call discards an unfinished
 * stream of pieces, and further pieces then give LZW_WRONG_CALL until the next reset. A call that
 * gives LZW_WRONG_CALL leaves the handle as it was. */
lzw_result lzw_decoder_reset(lzw_decoder *decoder, lzw_format format, unsigned parameter);

/* Fills `out` from a whole stream, and ignores the rest of the stream, as image formats require. A
 * stream that holds fewer than `out_len` bytes gives LZW_CUT. */
lzw_result lzw_decode_exact(lzw_decoder *decoder, const void *in, size_t in_len, void *out,
                            size_t out_len);

/* Decodes a whole stream of unknown size. Output of more than `room` bytes gives LZW_NO_ROOM.
 *
 * A GIF, TIFF, PDF, Nelson or Sedgewick stream without its end code gives LZW_CUT, with its bytes in
 * `out`. Some real files are like that, so you may choose to accept the result. The other formats
 * have no end code, so their truncation often cannot be detected. */
lzw_result lzw_decode(lzw_decoder *decoder, const void *in, size_t in_len, void *out, size_t room,
                      size_t *written);

/* Decodes the next piece of a stream. After LZW_NO_ROOM, call again with the input from `*read` on.
 * LZW_OK means that the end code has come; input after it is not taken. Use `*written` bytes
 * whatever the result is. A failure of the stream repeats until the next reset. */
lzw_result lzw_decode_piece(lzw_decoder *decoder, const void *in, size_t in_len, size_t *read,
                            void *out, size_t room, size_t *written);

/* Signals that no more pieces follow. Call it again for as long as it gives LZW_NO_ROOM. The end of
 * the stream is checked as in lzw_decode. */
lzw_result lzw_decode_finish(lzw_decoder *decoder, void *out, size_t room, size_t *written);

/* Returns why the last call failed, or "". The string is valid until the next call that decodes,
 * resets or frees. */
const char *lzw_decoder_message(const lzw_decoder *decoder);

/* Returns the offset in the stream at which the last call failed, or -1 if there is none. */
int64_t lzw_decoder_offset(const lzw_decoder *decoder);

/* Returns the grade of the stream that the last call ended. To be as strict as `lzw --strict`,
 * refuse LZW_GRADE_ODD and above. Data after the end code is graded only by lzw_decode. */
lzw_grade lzw_decoder_grade(const lzw_decoder *decoder);

/* Returns the finding that gave that grade, or "". The string is valid for as long as the result of
 * lzw_decoder_message. */
const char *lzw_decoder_finding(const lzw_decoder *decoder);

/* Encoding. A function without a comment works like its counterpart for decoding. */

typedef struct lzw_encoder lzw_encoder;

lzw_encoder *lzw_encoder_new(lzw_format format, unsigned parameter);
void lzw_encoder_free(lzw_encoder *encoder);
lzw_result lzw_encoder_reset(lzw_encoder *encoder, lzw_format format, unsigned parameter);

/* Returns an output size that is enough for any input of `in_len` bytes. Returns 0 for a null
 * handle, or if the size does not fit a size_t. */
size_t lzw_encode_bound(const lzw_encoder *encoder, size_t in_len);

/* Encodes `in` as one whole stream. */
lzw_result lzw_encode(lzw_encoder *encoder, const void *in, size_t in_len, void *out, size_t room,
                      size_t *written);

/* Encodes the next piece, and gives LZW_NEEDS_INPUT once all of it has been taken. The stream is
 * the same however the input is divided. */
lzw_result lzw_encode_piece(lzw_encoder *encoder, const void *in, size_t in_len, size_t *read,
                            void *out, size_t room, size_t *written);

/* Ends the stream. Call it for as long as it gives LZW_NO_ROOM. */
lzw_result lzw_encode_finish(lzw_encoder *encoder, void *out, size_t room, size_t *written);

const char *lzw_encoder_message(const lzw_encoder *encoder);
int64_t lzw_encoder_offset(const lzw_encoder *encoder);

/* Byte callbacks
 *
 * These two functions serve only the teaching format LZW_VARIABLE: growing codes, most significant
 * bit first, with no header and no special codes. They are re-entrant, and keep no state between
 * calls.
 */

#define LZW_MINIMUM_BITS 8
#define LZW_MAXIMUM_BITS 24

/* Compresses every byte that readByte gives.
 *
 * The widths need LZW_MINIMUM_BITS <= startBits <= maxBits <= LZW_MAXIMUM_BITS.
 * readByte returns the next byte, or any negative value at the end, after which it is not called
 * again. context is passed to both callbacks, and may be null. The callbacks must return normally:
 * no longjmp and no exception.
 *
 * Returns false for bad widths or a null callback.
 */
bool lzwEncode(unsigned int startBits, unsigned int maxBits,
               int (*readByte)(void *context),
               void (*writeByte)(unsigned char byte, void *context),
               void *context);

/* Decompresses what lzwEncode wrote with the same widths.
 *
 * Also returns false at an undefined code, after writing the bytes before it.
 */
bool lzwDecode(unsigned int startBits, unsigned int maxBits,
               int (*readByte)(void *context),
               void (*writeByte)(unsigned char byte, void *context),
               void *context);

#ifdef __cplusplus
}
#endif

#endif
