#include "textflag.h"

// func indexPrefixNEON(b []byte) int
TEXT ·indexPrefixNEON(SB), NOSPLIT, $0-32
	MOVD  b_base+0(FP), R0
	MOVD  b_len+8(FP), R2
	MOVD  R0, R1
	ADD   R0, R2
	SUB   $64, R2, R3 // the last place for a block
	SUB   $18, R2     // and for a step
	MOVD  $0xFEFF, R4
	VDUP  R4, V5.H8
	VMOVI $0, V6.B16
	VMOVI $1, V7.B16
	CMP   R3, R0
	BGT   step

block:
	// If no pair of 64 bytes is 00 00 or 00 01, no prefix starts in the first 62.
	VLD1  (R0), [V0.B16, V1.B16, V2.B16, V3.B16]
	VAND  V5.B16, V0.B16, V0.B16
	VAND  V5.B16, V1.B16, V1.B16
	VAND  V5.B16, V2.B16, V2.B16
	VAND  V5.B16, V3.B16, V3.B16
	VUMIN V1.H8, V0.H8, V0.H8
	VUMIN V3.H8, V2.H8, V2.H8
	VUMIN V2.H8, V0.H8, V0.H8
	VCMEQ V6.H8, V0.H8, V0.H8
	VADDP V0.H8, V0.H8, V0.H8
	VMOV  V0.D[0], R4
	CBNZ  R4, step
	CMP   R3, R0
	BEQ   none
	ADD   $62, R0
	CMP   R3, R0
	CSEL  GT, R3, R0, R0 // the last overlaps what has been searched
	B     block

step:
	// This leaves a byte of FF for each of 16 places where a prefix starts.
	CMP   R2, R0
	CSEL  GT, R2, R0, R0
	FMOVQ 2(R0), F0
	FMOVQ 1(R0), F1
	FMOVQ (R0), F2
	VEOR  V7.B16, V0.B16, V0.B16
	VORR  V2.B16, V1.B16, V1.B16
	VORR  V1.B16, V0.B16, V0.B16
	VCMEQ V6.B16, V0.B16, V0.B16
	VMOV  V0.D[0], R4
	CBNZ  R4, found
	VMOV  V0.D[1], R4
	CBNZ  R4, secondHalf
	CMP   R2, R0
	ADD   $16, R0
	BNE   step

none:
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
