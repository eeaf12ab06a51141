package codec

// vectorSpan is the bytes that one SSE2 step looks at: 16 starts, and the rest of a prefix.
const vectorSpan = 16 + prefixSize - 1

func indexPrefix(b []byte) int {
	if len(b) < vectorSpan {
		return indexPrefixBetween(b, 0, len(b))
	}
	return indexPrefixSSE2(b)
}

// indexPrefixSSE2 is indexPrefixByWords for at least vectorSpan bytes.
//
//go:noescape
func indexPrefixSSE2(b []byte) int
