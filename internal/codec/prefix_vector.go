//go:build amd64 || arm64

package codec

// vectorSpan is the bytes that one step looks at: 16 starts, and the rest of a prefix.
const vectorSpan = 16 + prefixSize - 1

func indexPrefix(b []byte) int {
	if len(b) < vectorSpan {
		return indexPrefixBetween(b, 0, len(b))
	}
	return indexPrefixByVectors(b)
}

// indexPrefixByVectors is indexPrefixByWords for at least vectorSpan bytes, in
// SSE2 or NEON, which every such processor has.
//
//go:noescape
func indexPrefixByVectors(b []byte) int
