package codec

import "golang.org/x/sys/cpu"

func indexPrefix(b []byte) int {
	const span = 32 + prefixSize - 1 // what one step looks at
	if len(b) < span || !cpu.X86.HasAVX2 {
		return indexPrefixByWords(b)
	}
	return indexPrefixAVX2(b)
}

// indexPrefixAVX2 is indexPrefixByWords for at least 34 bytes.
//
//go:noescape
func indexPrefixAVX2(b []byte) int
