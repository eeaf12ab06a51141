#include "textflag.h"

// This is indexPrefixByWords, for any ARM from v5. The word at address W stands
// for the prefixes that start from W-1 to W+2.
#define start R0  // the next place to test byte by byte
#define base  R1
#define end   R2
#define low   R3  // the bits that are 0 in a word's first pair if it is 00 00 or 00 01
#define high  R4  // and in its second
#define word  R12 // the next aligned word

// PAIRS tests both pairs of a word, unless an earlier test has found a suspect.
#define PAIRS(r) \
	TST.NE low, r  \
	TST.NE high, r

// func indexPrefix(b []byte) int
TEXT ·indexPrefix(SB), NOSPLIT|NOFRAME, $0-16
	MOVW b_base+0(FP), base
	MOVW b_len+4(FP), end
	ADD  base, end
	MOVW $0xFEFF, low
	MOVW low<<16, high
	MOVW base, start
	ADD  $3, base, word
	BIC  $3, word

bytes:
	// Test the places before those of the next word.
	ADD   $2, start, R5
	CMP   end, R5
	BHS   none
	CMP   word, R5
	BHI   words
	MOVBU.P 1(start), R6
	MOVBU (start), R7
	MOVBU (R5), R8
	ORR.S R6, R7
	CMP.EQ $1, R8
	BNE   bytes
	SUB   $1, start
	SUB   base, start
	MOVW  start, ret+12(FP)
	RET

words:
	SUB   word, end, start // here, the bytes that are left
	SUB.S $20, start
	BLT   rest

five:
	MOVM.IA.W (word), [R5-R9]
	TST   low, R5
	TST.NE high, R5
	PAIRS(R6)
	PAIRS(R7)
	PAIRS(R8)
	PAIRS(R9)
	BEQ   inFive
	SUB.S $20, start
	BGE   five

rest:
	ADD.S $16, start
	BLT   tail

one:
	MOVW.P 4(word), R5
	TST   low, R5
	TST.NE high, R5
	BEQ   suspect
	SUB.S $4, start
	BGE   one

tail:
	ADD   $4, word
	B     lastWord

inFive:
	SUB   $20, word
	B     rest

suspect:
	// Stuffing is passed over, all but its last word.
	CMP   $0, R5
	BNE   lastWord

zeros:
	SUB.S $4, start
	BLT   lastWord
	MOVW  (word), R5
	CMP   $0, R5
	ADD.EQ $4, word
	BEQ   zeros

lastWord:
	SUB   $5, word, start
	CMP   base, start
	MOVW.LO base, start
	B     bytes

none:
	MVN   $0, R0
	MOVW  R0, ret+12(FP)
	RET
