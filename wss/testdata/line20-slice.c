/* Reads line 20 with libzvbi's general bit slicer, which checks no CRC.
 *
 * Input: lines of 720 luma samples. Output: for each, its 20 bits with bit 1
 * first, or "none".
 */
#include <libzvbi.h>
#include <stdio.h>

enum { SAMPLES = 720, SAMPLE_RATE = 13500000, BIT_RATE = 447443, BITS = 20 };

int main(void)
{
	uint8_t line[SAMPLES];

	while (fread(line, 1, sizeof line, stdin) == sizeof line) {
		uint8_t out[4] = {0};
		vbi_bit_slicer slicer;

		/* The two reference bits are its run-in, taken at four times the bit rate. */
		vbi_bit_slicer_init(&slicer, SAMPLES, SAMPLE_RATE, 1789773, BIT_RATE, 0xF0, 0xFF, 8, 0, BITS,
				    VBI_MODULATION_NRZ_MSB, VBI_PIXFMT_YUV420);
		if (!vbi_bit_slice(&slicer, line, out)) {
			puts("none");
			continue;
		}
		unsigned word = out[0] << 12 | out[1] << 4 | (out[2] & 0xF);
		for (int b = BITS - 1; b >= 0; b--)
			putchar('0' + (word >> b & 1));
		putchar('\n');
	}
	return 0;
}
