#include "textflag.h"

// MATCH leaves in v a byte of 0 for each of 16 places, from R0+at, where a prefix starts.
#define MATCH(at, f, v) \
	FMOVQ (at+2)(R0), f          \
	FMOVQ (at+1)(R0), F2         \
	FMOVQ (at+0)(R0), F3         \
	VEOR  V7.B16, v.B16, v.B16   \
	VORR  V3.B16, V2.B16, V2.B16 \
	VORR  V2.B16, v.B16, v.B16

// func indexPrefixByVectors(b []byte) int
TEXT ·indexPrefixByVectors(SB), NOSPLIT, $0-32
	MOVD  b_base+0(FP), R0
	MOVD  b_len+8(FP), R2
	MOVD  R0, R1
	ADD   R0, R2
	SUB   $18, R2     // the last place for a step
	SUB   $16, R2, R3 // and for two
	VMOVI $0, V6.B16
	VMOVI $1, V7.B16
	CMP   R3, R0
	BGT   one

two:
	MATCH(0, F0, V0)
	MATCH(16, F1, V1)
	VUMIN V1.B16, V0.B16, V0.B16
	VCMEQ V6.B16, V0.B16, V0.B16
	VADDP V0.B16, V0.B16, V0.B16
	VMOV  V0.D[0], R4
	CBNZ  R4, one
	ADD   $32, R0
	CMP   R3, R0
	BLE   two

one:
	CMP   R2, R0
	CSEL  GT, R2, R0, R0 // the last step overlaps what has been searched
	MATCH(0, F0, V0)
	VCMEQ V6.B16, V0.B16, V0.B16
	VMOV  V0.D[0], R4
	CBNZ  R4, found
	VMOV  V0.D[1], R4
	CBNZ  R4, secondHalf
	CMP   R2, R0
	ADD   $16, R0
	BNE   one
	MOVD  $-1, R0
	MOVD  R0, ret+24(FP)
	RET

secondHalf:
	ADD   $8, R0

found:
	RBIT  R4, R4
	CLZ   R4, R4
	SUB   R1, R0
	ADD   R4>>3, R0
	MOVD  R0, ret+24(FP)
	RET
