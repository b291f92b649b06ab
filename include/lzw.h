/* LZW with growing codes: most significant bit first, no header, no special codes.
 *
 * Build liblzw.a with:
 *   cargo rustc --release --lib --no-default-features --features capi --crate-type staticlib
 *
 * Both functions are re-entrant and keep no state between calls.
 */
#ifndef LZW_H
#define LZW_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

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
