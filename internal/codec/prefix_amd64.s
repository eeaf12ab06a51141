#include "textflag.h"

// MATCH leaves in r a byte of 0 for each of 16 places, from SI+at, where a prefix starts.
#define MATCH(at, r) \
	MOVOU (at+2)(SI), r  \
	MOVOU (at+1)(SI), X2 \
	MOVOU (at+0)(SI), X3 \
	PXOR  X7, r          \
	POR   X3, X2         \
	POR   X2, r

// ZEROS leaves in AX a bit for each byte of X0 that is 0.
#define ZEROS \
	PCMPEQB  X6, X0 \
	PMOVMSKB X0, AX \
	TESTL    AX, AX

// func indexPrefixByVectors(b []byte) int
TEXT ·indexPrefixByVectors(SB), NOSPLIT, $0-32
	MOVQ    b_base+0(FP), SI
	MOVQ    b_len+8(FP), DX
	MOVQ    SI, DI
	LEAQ    -18(SI)(DX*1), DX // the last place for a step
	LEAQ    -16(DX), CX       // and for two
	PXOR    X6, X6
	PCMPEQB X7, X7
	MOVO    X6, X0
	PSUBB   X7, X0
	MOVO    X0, X7            // 01 in every byte

two:
	CMPQ     SI, CX
	JGT      one
	MATCH(0, X0)
	MATCH(16, X1)
	PMINUB   X1, X0
	ZEROS
	JNZ      inTwo
	ADDQ     $32, SI
	JMP      two

one:
	CMPQ     SI, DX
	JGE      last
	MATCH(0, X0)
	ZEROS
	JNZ      found
	ADDQ     $16, SI

last:
	MOVQ     DX, SI // overlaps what has been searched
	MATCH(0, X0)
	ZEROS
	JNZ      found
	MOVQ     $-1, ret+24(FP)
	RET

inTwo:
	MATCH(0, X0)
	ZEROS
	PCMPEQB  X6, X1
	PMOVMSKB X1, BX
	SHLL     $16, BX
	ORL      BX, AX

found:
	BSFL AX, AX
	SUBQ DI, SI
	ADDQ SI, AX
	MOVQ AX, ret+24(FP)
	RET
