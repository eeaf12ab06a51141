#include "textflag.h"

// MATCH leaves in y a byte of 0 for each of 32 places, from SI+at, where a prefix starts.
#define MATCH(at, y) \
	VPXOR (at+2)(SI), Y7, y \
	VPOR  (at+1)(SI), y, y  \
	VPOR  (at+0)(SI), y, y

// ZEROS leaves in AX a bit for each byte of Y0 that is 0.
#define ZEROS \
	VPCMPEQB  Y6, Y0, Y0 \
	VPMOVMSKB Y0, AX     \
	TESTL     AX, AX

// func indexPrefixAVX2(b []byte) int
TEXT ·indexPrefixAVX2(SB), NOSPLIT, $0-32
	MOVQ     b_base+0(FP), SI
	MOVQ     b_len+8(FP), DX
	MOVQ     SI, DI
	LEAQ     -34(SI)(DX*1), DX // the last place for a step
	LEAQ     -32(DX), CX       // and for two
	VPXOR    Y6, Y6, Y6
	VPCMPEQB Y7, Y7, Y7
	VPABSB   Y7, Y7            // 01 in every byte
	MATCH(0, Y0)
	ZEROS
	JNZ      found
	ADDQ     $32, SI
	ANDQ     $-32, SI          // fewer loads then cross a cache line
	CMPQ     SI, CX
	JGT      one

two:
	MATCH(0, Y2)
	MATCH(32, Y1)
	VPMINUB Y1, Y2, Y0
	ZEROS
	JNZ     inTwo
	ADDQ    $64, SI
	CMPQ    SI, CX
	JLE     two

one:
	CMPQ    SI, DX
	CMOVQGT DX, SI // the last step overlaps what has been searched
	MATCH(0, Y0)
	ZEROS
	JNZ     found
	CMPQ    SI, DX
	LEAQ    32(SI), SI
	JNE     one
	VZEROUPPER
	MOVQ    $-1, ret+24(FP)
	RET

inTwo:
	VPCMPEQB  Y6, Y2, Y2
	VPCMPEQB  Y6, Y1, Y1
	VPMOVMSKB Y2, AX
	VPMOVMSKB Y1, BX
	SHLQ      $32, BX
	ORQ       BX, AX

found:
	VZEROUPPER
	BSFQ AX, AX
	SUBQ DI, SI
	ADDQ SI, AX
	MOVQ AX, ret+24(FP)
	RET
